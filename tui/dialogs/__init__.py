"""Questions and waits, shown over a screen."""
