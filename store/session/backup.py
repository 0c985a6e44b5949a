"""The copy of a session in its rig's `backup_folder`."""

import shutil
from contextlib import closing
from pathlib import Path

from protocols.base.errors import GriplineError
from store.files import atomic_file
from store.metadata import Metadata
from store.session.hdf5 import SealedFile, verify_file


def backup_folder(metadata: Metadata) -> Path | None:
    """An import may name a rig, but it was not recorded there and has no copy."""
    if metadata.rig and metadata.rig.backup_folder and metadata.source.kind != "import":
        return Path(metadata.rig.backup_folder).expanduser()
    return None


def back_up(path: Path, folder: Path) -> Path:
    """Make a verified copy, or bring an earlier one up to date. Returns where it is.

    The copy has a longer name if another file has taken the session's own.
    """
    checksum = verify_file(path)
    with closing(SealedFile(path)) as file:
        metadata = file.metadata
    for copy in (folder / path.name, folder / f"{path.stem}-{metadata.id[:8]}{path.suffix}"):
        taken = copy.exists()
        if taken and copy.samefile(path):
            raise GriplineError("it is the session's own folder")
        if not taken or _is_earlier_copy(copy, metadata, checksum):
            with atomic_file(copy, replace=taken) as draft:
                shutil.copyfile(path, draft)
                verify_file(draft)
            return copy
    raise GriplineError(f"{copy} is another file")


def _is_earlier_copy(copy: Path, metadata: Metadata, checksum: str) -> bool:
    """False for any other file. A copy that holds something which the session lacks is an error."""
    try:
        with closing(SealedFile(copy)) as file:
            if file.metadata.id != metadata.id:
                return False
    except GriplineError:
        return False
    logged = file.metadata.amendments
    checksums = (checksum, *(earlier.sha256 for earlier in metadata.earlier_checksums))
    if file.checksum not in checksums or logged != metadata.amendments[: len(logged)]:
        raise GriplineError(f"{copy} has changes of its own")
    return True
