"""The session file, its journal, importers, exporters and the results tree."""
