"""The force estimator of the `default` and `causal` recipes."""
