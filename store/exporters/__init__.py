"""Sessions, written in other programs' formats.

To add a format, write a module in `writers` and add a line to `formats`.
"""

from store.exporters.exporting import export_session, names_a_folder
from store.exporters.formats import FORMATS

__all__ = ["FORMATS", "export_session", "names_a_folder"]
