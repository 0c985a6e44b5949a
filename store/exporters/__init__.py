"""Sessions, written in other programs' formats.

To add a format, write a module in `writers` and add a line to `store.export_formats`.
"""

from store.export_formats import FORMATS
from store.exporters.exporting import export_session, names_a_folder

__all__ = ["FORMATS", "export_session", "names_a_folder"]
