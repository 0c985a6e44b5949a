"""gripline's layers have common names, so a user's own module can hide one."""

from importlib.util import find_spec
from pathlib import Path

_LAYERS = ("tui", "acquisition", "processing", "store", "protocols")


def refuse_shadowed_layers() -> None:
    home = Path(__file__).resolve().parent.parent
    for layer in _LAYERS:
        spec = find_spec(layer)
        if spec and spec.origin and Path(spec.origin).resolve().parent != home / layer:
            raise ImportError(
                f"{spec.origin} hides gripline's own '{layer}' package. "
                "Rename it, or start Python with -P."
            )
