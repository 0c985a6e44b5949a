"""Protocols and rigs: their models, their shipped TOML files, and the protocol runner."""
