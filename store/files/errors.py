"""The messages for a file that cannot be read or written."""

from pathlib import Path

from protocols.base.errors import GriplineError, describe_os_error


def first_bytes(path: Path, count: int) -> bytes:
    """Up to `count` bytes from the start. A file that is empty or unreadable is an error."""
    try:
        with path.open("rb") as file:
            head = file.read(count)
    except OSError as error:
        raise GriplineError(f"Cannot read {describe_os_error(error)}.") from error
    if not head:
        raise GriplineError(f"{path} is empty.")
    return head


def cannot_write(path: Path, error: OSError) -> GriplineError:
    return GriplineError(f"Cannot write {path}: {error.strerror or error}.")


def already_exists(path: Path) -> GriplineError:
    return GriplineError(f"{path} already exists, and is never overwritten. Choose another name.")


def cannot_lock(folder: Path, error: OSError) -> GriplineError:
    return GriplineError(
        f"Files in {folder} cannot be locked ({error.strerror}), so two programs could write one "
        "session at once. Use a folder on this computer's own disk. A rig's backup_folder can "
        "copy each session to the share."
    )
