"""The kinds of source. A new kind needs a module and a row here, and nothing else.

The module has `open_source(job, session_id)`, which returns a `Source`. It is imported only when
it is used, because the command line reads this table at every start.
"""

from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from acquisition.job import Job
    from acquisition.sources.interface import Source


class SourceKind(NamedTuple):
    """What the rest of gripline must know of a source without opening it.

    To let a session be resumed, the source stores its argument (under that word in lower case)
    and its `options` in the `details` of its provenance.
    """

    module: str
    argument: str = ""
    """What follows the colon, as in `replay:FILE`. A `FILE` is made an absolute path."""
    options: tuple[str, ...] = ()
    """The job's fields that only this kind reads. `faults` needs a `check_faults(job)`."""
    needs_rig: bool = True
    shipped_rigs: bool = True
    """Whether a shipped rig stands in when the user names none. They all describe an NI card."""
    hardware: bool = False
    """A subject is in the chair, so the operator is warned if a logout would end the recording."""
    prerecorded: bool = False
    """The gains and the force calibration were fixed when the samples were first stored."""

    def load(self) -> ModuleType:
        return import_module(self.module)


SOURCES = {
    "nidaq": SourceKind("acquisition.sources.nidaq", hardware=True),
    "lsl": SourceKind("acquisition.sources.lsl", "STREAMS", shipped_rigs=False, hardware=True),
    "serial": SourceKind("acquisition.sources.serial", "PORT", shipped_rigs=False, hardware=True),
    "simulator": SourceKind("acquisition.sources.simulator", options=("seed", "faults")),
    "replay": SourceKind("acquisition.sources.replay", "FILE", needs_rig=False, prerecorded=True),
}
DEFAULT_SOURCE = "nidaq"


def source_choices() -> str:
    """Every kind as a user writes it: `nidaq, simulator or replay:FILE`."""
    *others, last = (
        f"{name}:{kind.argument}" if kind.argument else name for name, kind in SOURCES.items()
    )
    return f"{', '.join(others)} or {last}"


def open_source(job: "Job", session_id: str) -> "Source":
    source: Source = SOURCES[job.source_kind].load().open_source(job, session_id)
    return source
