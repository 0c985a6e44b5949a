"""Nonlinear ARX models: their output function, their free run, and the fitted model."""
