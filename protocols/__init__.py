"""Protocols and rigs: their models, the step logic and the shipped TOML files."""
