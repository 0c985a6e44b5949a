"""One module for each command. Heavy imports stay inside the command that needs them."""
