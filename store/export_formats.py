"""The table of export formats. It loads nothing, so that the command line can list them."""

from typing import NamedTuple


class ExportFormat(NamedTuple):
    """`module` is in `exporters.writers`. `extra` is the optional dependency that it needs.

    A format with a `dataset_file` is a folder, known by that file, to which many sessions can be
    added. Each may add to the `index_files`, which are the only ones ever replaced.
    """

    module: str
    suffix: str
    extra: str = ""
    dataset_file: str = ""
    index_files: tuple[str, ...] = ()


FORMATS = {
    "csv": ExportFormat("delimited", ".csv"),
    "mat": ExportFormat("matlab", ".mat"),
    "edf": ExportFormat("edf", ".edf"),
    "bids": ExportFormat(
        "bids",
        ".bids",
        dataset_file="dataset_description.json",
        index_files=("participants.tsv", "participants.json"),
    ),
    "nwb": ExportFormat("nwb", ".nwb", extra="nwb"),
}
