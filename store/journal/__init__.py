"""The live record: an append-only file of checksummed frames, from which a session is sealed."""
