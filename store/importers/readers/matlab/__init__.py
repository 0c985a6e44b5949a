"""MATLAB files: plain vectors and matrices, epochs, and the structs that instruments export."""

from store.importers.readers.matlab.reading import read

__all__ = ["read"]
