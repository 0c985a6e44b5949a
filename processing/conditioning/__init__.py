"""From raw EMG to an envelope at the model rate."""
