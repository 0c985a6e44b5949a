"""One module a format. Each has a `read` that gives a `Recording`."""
