"""ARX, ARMAX, output-error and Box-Jenkins models."""
