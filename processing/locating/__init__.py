"""The motor point of the `default` and `causal` recipes."""
