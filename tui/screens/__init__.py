"""The full screens, one package for each, and what they share."""
