"""The one error family that users see. It lives in the lowest layer so that all can raise it."""


class GriplineError(Exception):
    """An expected failure. Its message names the cause and the remedy, and is shown as it is."""


class UsageError(GriplineError):
    """The command was asked for something that makes no sense, whatever the files hold."""


def describe_os_error(error: OSError) -> str:
    """The system's reason and the file it concerns, without Python's `[Errno 2]` prefix."""
    reason = error.strerror or str(error)
    return f"{error.filename}: {reason}" if error.filename else reason
