"""gripline: surface EMG and grip force, from skin prep to report.

The names in `__all__` are the public API. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gripline._shadowing import refuse_shadowed_layers

refuse_shadowed_layers()

if TYPE_CHECKING:
    from gripline._api.scoring import cross_validate as cross_validate
    from gripline._api.sessions import import_files as import_files
    from gripline._api.sessions import write_session as write_session
    from processing.analysis import analyze as analyze
    from processing.batch.table import measure as measure
    from processing.models.identification import identify as identify
    from processing.motor_point.dempster import combine_evidence as combine_evidence
    from processing.prediction import load_model as load_model
    from protocols.base.errors import GriplineError as GriplineError
    from store.session import Session as Session
    from store.session import Trial as Trial
    from store.session import open_session as open_session

_MODULE_OF = {
    "GriplineError": "protocols.base.errors",
    "Session": "store.session",
    "Trial": "store.session",
    "analyze": "processing.analysis",
    "combine_evidence": "processing.motor_point.dempster",
    "cross_validate": "gripline._api.scoring",
    "identify": "processing.models.identification",
    "import_files": "gripline._api.sessions",
    "load_model": "processing.prediction",
    "measure": "processing.batch.table",
    "open_session": "store.session",
    "write_session": "gripline._api.sessions",
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("gripline")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'gripline' has no attribute '{name}'")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
