"""Other programs' files, made into sessions. `importing` is the way in; `formats` lists them."""
