"""How viewers find recorders: one small file for each, in a folder that only the user can enter."""

import os
import secrets
import sys
from contextlib import suppress
from pathlib import Path
from typing import Self

from pydantic import ValidationError

from protocols.log import Record
from store.files.home import private_folder, private_temporary_folder

_MAX_SOCKET_PATH_BYTES = 100


def registry_folder() -> Path:
    return private_folder("recorders")


def new_token() -> str:
    return secrets.token_hex(6)


class Listing(Record):
    """How to reach one recorder. A viewer must know `key`, as any user can open a Windows pipe."""

    token: str
    pid: int
    session: Path | None
    address: str
    key: str

    @classmethod
    def new(cls, token: str, session: Path | None) -> Self:
        return cls(
            token=token,
            pid=os.getpid(),
            session=session,
            address=_address(token),
            key=secrets.token_hex(32),
        )

    @classmethod
    def read(cls, token: str) -> Self | None:
        try:
            return cls.model_validate_json(_path(token).read_bytes())
        except (OSError, ValidationError):
            return None

    def publish(self) -> None:
        draft = _path(self.token).with_suffix(".draft")
        draft.write_text(self.model_dump_json(), encoding="utf-8")
        draft.replace(_path(self.token))

    def withdraw(self) -> None:
        with suppress(OSError):
            _path(self.token).unlink(missing_ok=True)

    def clear_away(self) -> None:
        """Remove what a recorder that died has left."""
        self.withdraw()
        if sys.platform != "win32":
            Path(self.address).unlink(missing_ok=True)


def listings() -> list[Listing]:
    """Every recorder that has not withdrawn, whether it still runs or not."""
    found = (Listing.read(path.stem) for path in sorted(registry_folder().glob("*.json")))
    return [listing for listing in found if listing]


def _path(token: str) -> Path:
    return registry_folder() / f"{token}.json"


def _address(token: str) -> str:
    if sys.platform == "win32":
        return rf"\\.\pipe\gripline-{token}"
    socket = registry_folder() / f"{token}.sock"
    if len(os.fsencode(socket)) > _MAX_SOCKET_PATH_BYTES:
        socket = private_temporary_folder() / socket.name
    return str(socket)
