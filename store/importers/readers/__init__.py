"""One module for each format. Its `read` gives a `Recording`. `importers.formats` lists them."""
