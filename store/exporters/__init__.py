"""Sessions, written in other programs' formats. `exporting` is the way in, and lists them."""
