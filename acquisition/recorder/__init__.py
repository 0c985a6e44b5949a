"""The recorder: it owns the device, the protocol's state and the file."""
