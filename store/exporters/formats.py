"""The table of export formats. Each has a module in `writers`."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from protocols.base.errors import GriplineError
from store.exporters.contents import ExportContents

Writer = Callable[[ExportContents, Path], None]


@dataclass(frozen=True)
class ExportFormat:
    """A format with `shared_files` files is a folder that many sessions may join.

    Those files are left as they are, but for `index_file`, to which each session adds itself.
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
