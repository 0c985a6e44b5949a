"""Sessions, written in other programs' formats. `exporting` is the way in, and lists them."""

from store.exporters.exporting import export_session, names_a_folder
from store.exporters.formats import FORMATS

__all__ = ["FORMATS", "export_session", "names_a_folder"]
