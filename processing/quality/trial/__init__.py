"""The checks on a whole trial, which `judge` gathers."""
