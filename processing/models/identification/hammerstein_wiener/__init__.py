"""Hammerstein-Wiener models: their curves, their fit, and the fitted model."""
