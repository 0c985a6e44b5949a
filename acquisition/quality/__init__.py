"""Live signal quality: what is wrong with which channel, while it can still be mended."""
