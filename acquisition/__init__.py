"""Sources of samples, the recorder process and its client, and live signal quality."""
