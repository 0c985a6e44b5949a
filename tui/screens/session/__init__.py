"""One stored session: its details, its traces and its amendments."""
