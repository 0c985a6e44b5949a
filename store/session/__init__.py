"""A session and its file: opening, writing, sealing, verifying and describing it.

`amend` holds the corrections that a sealed session allows, and `resuming` carries on with one.
"""

from store.session.hdf5 import FORMAT, NotASessionError, verify_file
from store.session.info import answer_rows, info_rows, log_rows, session_info, trial_rows
from store.session.overview import extremes
from store.session.reader import Session, Trial, open_session
from store.session.sealing import recover, seal
from store.session.writer import write_session

__all__ = [
    "FORMAT",
    "NotASessionError",
    "Session",
    "Trial",
    "answer_rows",
    "extremes",
    "info_rows",
    "log_rows",
    "open_session",
    "recover",
    "seal",
    "session_info",
    "trial_rows",
    "verify_file",
    "write_session",
]
