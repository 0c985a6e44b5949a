"""The public functions that take a user's own arrays, files and models."""
