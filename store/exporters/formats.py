"""The table of export formats. Each has a module in `writers`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from protocols.base.errors import GriplineError
from store.exporters.contents import Contents

Writer = Callable[[Contents, Path], None]


@dataclass(frozen=True)
class ExportFormat:
    """`module` is in `writers`. `extra` is the optional dependency that it needs.

    A format with `shared_files` is a folder to which many sessions can be added. Those files are
    kept if they exist. Each session adds a row to `index_file`.
    """

    module: str
    suffix: str
    extra: str = ""
    shared_files: tuple[str, ...] = ()
    index_file: str = ""

    def load_writer(self) -> Writer:
        try:
            write: Writer = import_module(f"store.exporters.writers.{self.module}").write
        except ModuleNotFoundError as error:
            if not self.extra:
                raise
            raise GriplineError(
                f"This format needs {error.name}. Install gripline with its `{self.extra}` extra: "
                f"pip install '.[{self.extra}]'."
            ) from error
        return write


FORMATS = {
    "csv": ExportFormat("delimited", ".csv"),
    "mat": ExportFormat("matlab", ".mat"),
    "edf": ExportFormat("edf", ".edf"),
    "bids": ExportFormat(
        "bids",
        ".bids",
        shared_files=("dataset_description.json", "README", "participants.json"),
        index_file="participants.tsv",
    ),
    "nwb": ExportFormat("nwb", ".nwb", extra="nwb"),
}
