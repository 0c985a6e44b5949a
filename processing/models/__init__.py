"""Models of force from EMG: the default ensemble, fused banks, and single identified models."""
