"""Evidence about where the motor point lies, and its combination."""
