"""A session that was sealed and then carried on.

Its file stays as it is while the new samples go into a journal. Sealing joins the two.
"""

from pathlib import Path

import numpy as np

from protocols.base.errors import GriplineError
from store.files import journal_path
from store.journal import JournalReader
from store.metadata import Metadata
from store.samples import Samples, samples_checksum
from store.session.hdf5 import SealedFile


class ResumedStorage:
    """The samples of the sealed file, followed by those of its journal."""

    def __init__(self, sealed: SealedFile, journal: JournalReader) -> None:
        self._sealed, self._journal = sealed, journal
        self.metadata = journal.metadata
        self.sample_count = journal.sample_count

    @property
    def checksum(self) -> str:
        return samples_checksum(self)

    def read(self, start: int, stop: int) -> Samples:
        join = min(max(self.metadata.resumed_at, start), max(stop, start))
        return np.concatenate([self._sealed.read(start, join), self._journal.read(join, stop)])

    def close(self) -> None:
        self._sealed.close()
        self._journal.close()


def continues(metadata: Metadata, sealed: SealedFile) -> bool:
    """Whether a journal with this metadata carries on from the end of that file."""
    last = [earlier.sha256 for earlier in metadata.earlier_checksums[-1:]]
    return (metadata.id, last) == (sealed.metadata.id, [sealed.checksum])


def with_its_journal(path: Path, sealed: SealedFile) -> SealedFile | ResumedStorage:
    """The sealed file alone, unless the journal beside it can be read and continues it."""
    try:
        journal = JournalReader(journal_path(path))
    except GriplineError:
        return sealed
    if continues(journal.metadata, sealed):
        return ResumedStorage(sealed, journal)
    journal.close()
    return sealed
