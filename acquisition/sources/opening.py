"""The table of sources."""

from importlib import import_module

from acquisition.job import Job
from acquisition.sources.base import Source

# A source's name on the command line, and the module whose `open_source(job, session_id)` makes it.
SOURCES = {
    "nidaq": "acquisition.nidaq.source",
    "simulator": "acquisition.simulator.source",
    "replay": "acquisition.sources.replay",
}


def open_source(job: Job, session_id: str) -> Source:
    source: Source = import_module(SOURCES[job.source_kind]).open_source(job, session_id)
    return source
