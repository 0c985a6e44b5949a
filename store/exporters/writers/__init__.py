"""One module for each format, with a `write(contents, path)`. `exporters.formats` lists them."""
