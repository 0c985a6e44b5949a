"""Sessions on disk. Its parts, from the top down:

- `importers`, `exporters`: other programs' formats, in `importers/readers` and `exporters/writers`.
- `archive`: the sessions under a folder.
- `session`: one session and its HDF5 file.
- `journal`: the file that is appended to while recording.
- `samples`, `units`, `metadata`: what a session holds.
- `files`, `home`: safe writing of files, and the user's private folder.
"""
