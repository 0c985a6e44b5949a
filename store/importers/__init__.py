"""Other programs' files, made into sessions. `importing` is the way in; `formats` lists them."""

from store.importers.importing import import_files
from store.importers.options import ImportOptions
from store.importers.preview import Preview, preview_files
from store.importers.recording import FormatHints

__all__ = ["FormatHints", "ImportOptions", "Preview", "import_files", "preview_files"]
