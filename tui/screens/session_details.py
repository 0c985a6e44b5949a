"""What the screens show of a stored session. The file is closed again at once."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

from store.metadata import Metadata
from store.session import answer_rows, info_rows, log_rows, open_session, trial_rows


@dataclass(frozen=True)
class SessionDetails:
    path: Path
    metadata: Metadata
    facts: list[tuple[str, str]]
    trials: list[tuple[str, ...]]
    log: list[tuple[str, str]]

    @classmethod
    def read(cls, path: Path) -> Self:
        with open_session(path) as session:
            log = [("!", warning) for warning in session.metadata.warnings]
            log += [(when, f"{what}: {text}") for when, what, text in log_rows(session)]
            facts = [*info_rows(session), *answer_rows(session)]
            return cls(path, session.metadata, facts, trial_rows(session), log)
