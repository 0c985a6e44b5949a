"""One small widget for each phase of a protocol."""
