"""The private, local channel between a recorder and its viewers. It carries JSON, never pickle."""
