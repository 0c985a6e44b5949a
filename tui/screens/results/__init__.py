"""An analysis, in the terminal."""
