"""Other programs' files, made into sessions.

One of the `readers` gives a file's columns, with `text` for tables in text. `columns` finds their
roles, `timing` puts them on one clock, and `importing` writes the session.

To add a format, write a module in `readers` and add a line to `formats`.
"""

from store.importers.arrays import TrialArrays, import_arrays
from store.importers.design import TrialDesign
from store.importers.importing import import_files
from store.importers.options import ImportOptions, format_hints
from store.importers.preview import Preview, preview_files
from store.importers.recording import FormatHints

__all__ = [
    "FormatHints",
    "ImportOptions",
    "Preview",
    "TrialArrays",
    "TrialDesign",
    "format_hints",
    "import_arrays",
    "import_files",
    "preview_files",
]
