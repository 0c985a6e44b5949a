"""Opening a journal that carries on with an interrupted or a sealed session."""

from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.log import now
from store.files import has_journal
from store.journal import JournalWriter
from store.metadata import Amendment, EarlierChecksum
from store.session.exclusive import sealed_for_change
from store.session.reader import open_session
from store.session.sealing import recover


def reopen(path: Path) -> JournalWriter:
    """A writer whose next sample follows the session's last. A sealed file is not touched."""
    with open_session(path) as session:
        sealed = session.sealed
    if not sealed:
        return JournalWriter.resume(path)
    if has_journal(path):
        recover(path)  # A kill left it behind, just after sealing or just after it was made.
    with sealed_for_change(path) as file:
        stored = file.metadata
        if stored.stored_columns != tuple(range(len(stored.channels))):
            raise GriplineError(
                f"{path} was corrected for swapped cables, which would apply to new samples too. "
                "Start a new session. Or, if the cables are still swapped, undo the correction "
                "with `gripline amend --swap`, and make it again at the end."
            )
        earlier = EarlierChecksum(stop=file.sample_count, sha256=file.checksum)
        text = f"Resumed after {earlier.stop:,} samples, whose checksum is {earlier.sha256}."
        header = stored.model_copy(
            update={
                "earlier_checksums": (*stored.earlier_checksums, earlier),
                "amendments": (
                    *stored.amendments,
                    Amendment(time=now(), kind="resumed", text=text),
                ),
            }
        )
        return JournalWriter.create(path, header)
