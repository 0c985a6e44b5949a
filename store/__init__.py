"""Sessions on disk. Its parts, from the top down:

- `importers`, `exporters`: other programs' formats, in `importers/readers` and `exporters/writers`.
- `visits`, `archive`: the sessions under a folder, and which visit of its subject each is.
- `session`: one session and its HDF5 file.
- `journal`: the file that is appended to while recording.
- `equipment`, `samples`, `units`, `metadata`: what a session holds.
- `export_formats`, `edf_terms`: tables that load nothing else.
- `files`: safe reading and writing of files, and the user's private folder with its caches.
"""
