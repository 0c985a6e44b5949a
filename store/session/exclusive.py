"""The sole right to replace a sealed session, as an amendment or a resumed recording does."""

import os
from collections.abc import Iterator
from contextlib import closing, contextmanager
from io import FileIO
from pathlib import Path

from protocols.base.errors import GriplineError, describe_os_error
from store.files import cannot_lock, has_journal, take_lock
from store.files.drafts import remove_abandoned_drafts, removed_at_the_end
from store.session.hdf5 import SealedFile, verify_file


@contextmanager
def sealed_for_change(path: Path) -> Iterator[SealedFile]:
    """The file, if it is intact and may be replaced. No other program changes it meanwhile."""
    if not has_journal(path):
        # A damaged file must not be given fresh checksums.
        verify_file(path)
        if not os.access(path, os.W_OK):
            raise GriplineError(f"{path} is read-only, so it cannot be amended or resumed.")
    with _amendment_lock(path):
        if has_journal(path):
            raise GriplineError(
                f"{path} is not sealed yet, so it cannot be amended. "
                "`gripline stop` or `gripline recover` seals it."
            )
        with closing(SealedFile(path)) as file:
            yield file


@contextmanager
def _amendment_lock(path: Path) -> Iterator[None]:
    """Allow one amendment at a time. Of two at once, one would be lost."""
    marker = path.with_name(f".{path.name}.amending")
    # One that a colleague's killed amendment left may not be ours to write.
    remove_abandoned_drafts(path.parent)
    try:
        file = FileIO(marker, "a")
    except OSError as error:
        raise GriplineError(f"Cannot amend {path}: {describe_os_error(error)}.") from error
    with file:
        try:
            locked = take_lock(file, marker)
        except OSError as error:
            file.close()
            marker.unlink(missing_ok=True)
            raise cannot_lock(path.parent, error) from error
        if not locked:
            raise GriplineError(f"{path} is being amended by another program. Try again.")
        with removed_at_the_end(marker):
            try:
                yield
            finally:
                if os.name == "nt":  # Windows cannot remove an open file.
                    file.close()
