"""Checking a sealed session against every checksum that it holds."""

from contextlib import closing
from pathlib import Path

from protocols.base.errors import GriplineError
from store.hdf5 import SealedFile
from store.storage import samples_checksum


def verify_file(path: Path) -> str:
    """The samples' SHA-256, once the metadata, the tables and every block have been checked."""
    with closing(SealedFile(path)) as file:
        if samples_checksum(file) != file.checksum:
            problem = "its samples do not match their checksum"
        elif not file.tables_agree():
            problem = "its tables do not match its metadata"
        else:
            return file.checksum
    raise GriplineError(f"{path} was changed or damaged: {problem}. Restore it from a copy.")
