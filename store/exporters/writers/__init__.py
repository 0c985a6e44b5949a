"""One module for each format, with a `write(contents, path)`. `store.export_formats` lists them."""
