"""Formats that gripline knows but does not read, and how to get their signals out."""

import re
from dataclasses import dataclass
from pathlib import Path

from protocols.base.errors import GriplineError


@dataclass(frozen=True)
class UnreadFormat:
    """Known by its `signature`, or by one of its `suffixes` if it is in no other format."""

    name: str
    suffixes: str
    remedy: str
    signature: str = "(?!)"


_WFDB = UnreadFormat(
    "a WFDB (PhysioNet) record",
    ".hea",
    "Convert it to EDF, with wfdb_to_edf of the Python package wfdb.",
    r"(#[^\n]*\n)*[\w-]+ \d+ [^\n]*\n(#[^\n]*\n)*[\w-]+\.(dat|mat) \d+",
)
_UNREAD = (
    _WFDB,
    UnreadFormat(
        "an OT Bioelettronica (OTB+) file",
        ".otb+ .otb .otb4",
        "Open it in OTBioLab, and export it for MATLAB or as CSV.",
        r"[^\0]{1,95}\.sig\0.*ustar",
    ),
    UnreadFormat(
        "a Delsys HPF file",
        ".hpf .shpf .delsys",
        "Export it as CSV, with Delsys File Utility or from Trigno Discover.",
        r"\0\x10\0{6}.{8}datx",
    ),
    UnreadFormat(
        "a TMSi Poly5 file",
        ".poly5 .s00",
        "Export it as EDF+ from Polybench, or read it with FieldTrip and save it for MATLAB.",
        "POLY SAMPLE FILE",
    ),
    UnreadFormat("a 64-bit Spike2 file", ".smrx", "In Spike2, export it for MATLAB or as .smr."),
    UnreadFormat(
        "a LabChart file", ".adicht .adidat", "In LabChart, export it as text or for MATLAB."
    ),
    UnreadFormat(
        "a BrainVision recording",
        ".vhdr .vmrk .eeg",
        "Export it as EDF, from BrainVision Analyzer or MNE-Python.",
        r"Brain ?Vision Data Exchange",
    ),
    UnreadFormat("a NumPy file", ".npy .npz", "Save it with numpy.savetxt.", r"\x93NUMPY"),
)


def refuse_by_content(path: Path, opening: str) -> None:
    """`opening` is the start of the file. A WFDB signal file has no signature, only a header."""
    if path.suffix.lower() == ".dat" and path.with_suffix(".hea").is_file():
        raise _refusal(path, _WFDB)
    for known in _UNREAD:
        if re.match(known.signature, opening, re.DOTALL):
            raise _refusal(path, known)


def refuse_by_suffix(path: Path) -> None:
    for known in _UNREAD:
        if path.suffix.lower() in known.suffixes.split():
            raise _refusal(path, known)


def _refusal(path: Path, known: UnreadFormat) -> GriplineError:
    return GriplineError(f"{path} is {known.name}, which gripline does not read. {known.remedy}")
