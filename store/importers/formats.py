"""The table of import formats. A file is recognised by its first bytes, not by its name."""

import errno
import math
import re
from collections import Counter
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from protocols.base.errors import GriplineError
from protocols.base.text import printable
from store.files import first_bytes
from store.importers.columns import meaning_of, settle_times, tidy_unit
from store.importers.recording import InputFile, Recording, errors_naming
from store.importers.text import opening_text
from store.importers.unread import refuse_by_content, refuse_by_suffix

_GB = 10**9
_HEAD_BYTES = 4096
_PACKED = r"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd"
_MATLAB_5 = r".{124}(\0[\x01\x02]IM|[\x01\x02]\0MI)"
_MATLAB_4 = r"[\0\x01\x0a\x14\x1e\x28\x32\x33]\0\0\0.{8}[\0\x01]\0\0\0[\x02-\x40]\0\0\0[A-Za-z]"
_VICON_SECTIONS = "Devices|Events|Gait Cycle Parameters|Joints|Model Outputs|Segments|Trajectories"


@dataclass(frozen=True)
class ImportFormat:
    """`module` is in `readers`. `signature` is a regular expression for the start of the file.

    A format that is read whole into memory has a lower `max_bytes`. `rate_is_certain` if no
    file of the format can be written without its rate.
    """

    name: str
    module: str
    signature: str
    max_bytes: int = 100 * _GB
    rate_is_certain: bool = False


FORMATS = (
    ImportFormat("MATLAB", "matlab", rf"MATLAB \d\.\d MAT-file|{_MATLAB_5}|{_MATLAB_4}", 4 * _GB),
    ImportFormat("TDMS", "tdms", "TDSm"),
    ImportFormat(
        "EDF", "edf", r"0[ \0]{7}[^\n]{176} *\d+[ \0]*[^\n]{44}[ \d\0-]{8}", 4 * _GB, True
    ),
    ImportFormat("BDF", "edf", r"\xffBIOSEMI", 1 * _GB, True),
    ImportFormat("XDF", "xdf", "XDF:", 2 * _GB, True),
    ImportFormat("WAV", "wav", "(RIFF|RIFX|RF64).{4}WAVE", 2 * _GB, True),
    ImportFormat("Spike2", "spike2", r"[\x01-\x09]\0\(C\) CED", 2 * _GB, True),
    ImportFormat("C3D", "c3d", r"[\x01-\x08]P", 2 * _GB, True),
    ImportFormat("Excel", "excel", r"PK\x03\x04|\xd0\xcf\x11\xe0", 1 * _GB),
    ImportFormat("OpenSignals HDF5", "opensignals_h5", r"\x89HDF"),
    ImportFormat("BIOPAC", "biopac", r"\0\0([\x1e-\xff]\0\0\0|\0\0\0[\x1e-\xff])", 2 * _GB, True),
    ImportFormat("LVM", "lvm", "LabVIEW Measurement"),
    ImportFormat("Delsys", "delsys", r'(.*\n)?"?Label: [^\n]* Sampling frequency: '),
    ImportFormat("OpenSignals", "opensignals", "# OpenSignals"),
    ImportFormat("Vicon", "vicon", rf"({_VICON_SECTIONS})[,;\t]*[\r\n]+\d+[,;\t]*[\r\n]"),
    ImportFormat("LabChart", "labchart", r"(.*\n)?ChannelTitle="),
    ImportFormat(
        "BIOPAC text", "biopac_text", r"[^\n]*\n[\d.,]+ m?sec/sample\s+([^\n]*\n)?\d+ channel"
    ),
    ImportFormat("delimited text", "delimited", r"([^\0-\x08]*+[\0-\x08]){0,3}[^\0-\x08]*+\0*\Z"),
)


def identify_format(path: Path) -> ImportFormat:
    if path.is_dir():
        raise GriplineError(f"{path} is a folder. Name the files in it, such as {path / '*.csv'}.")
    opening = opening_text(first_bytes(path, _HEAD_BYTES))
    refuse_by_content(path, opening)
    found = next((f for f in FORMATS if re.match(f.signature, opening, re.DOTALL)), None)
    packed = re.match(_PACKED, opening)
    # These signatures are so general that a maker's own file may fit them.
    is_vague = not found or (found.module in ("excel", "biopac", "delimited") and "\0" in opening)
    if packed or is_vague:
        refuse_by_suffix(path)
    if packed:
        raise GriplineError(f"{path} is compressed. Unpack it first.")
    if not found:
        raise GriplineError(
            f"{path} is in no format that gripline knows. Export it as one of: "
            f"{', '.join(f.name for f in FORMATS)}."
        )
    if path.stat().st_size > found.max_bytes:
        raise GriplineError(
            f"{path} is over {found.max_bytes / _GB:g} GB, the limit for {found.name}. "
            "Export it in parts, or as delimited text."
        )
    return found


def read_recording(input_file: InputFile, file_format: ImportFormat) -> Recording:
    """Read the file's columns, and give each a unique name."""
    with errors_naming(input_file.path):
        recording = _read(input_file, file_format)
        if not any(column.values.present for column in recording.columns):
            raise GriplineError(" ".join(["It holds no samples.", *recording.warnings]))
        input_file.check_width(len(recording.columns))
    settle_times(recording.columns)
    _name_uniquely(recording)
    for column in recording.columns:
        column.rate_is_certain |= file_format.rate_is_certain
        if column.rate_hz is not None and not 0 < column.rate_hz < math.inf:
            column.rate_hz = None
    return recording


def _read(input_file: InputFile, file_format: ImportFormat) -> Recording:
    reader = import_module(f"store.importers.readers.{file_format.module}")
    try:
        recording: Recording = reader.read(input_file)
    except GriplineError:
        raise
    except MemoryError:
        raise GriplineError("It does not fit in memory. Export it as delimited text.") from None
    except Exception as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise GriplineError(f"It could not be imported: {error.strerror}.") from error
        # The formats' libraries can raise any exception for a damaged file.
        raise GriplineError(
            f"It is damaged or cut short, and cannot be read as {file_format.name} "
            f"({str(error)[:200] or type(error).__name__}). Export it again."
        ) from error
    return recording


def _name_uniquely(recording: Recording) -> None:
    given = (printable(column.name.strip("\0")).strip() for column in recording.columns)
    names = [name or f"column {number}" for number, name in enumerate(given, 1)]
    taken = set(names)
    seen: Counter[str] = Counter()
    for column, name in zip(recording.columns, names, strict=True):
        seen[name] += 1
        column.name = name
        if seen[name] > 1:
            column.meaning = meaning_of(column)  # Before a number changes its name.
            while (numbered := f"{name} #{seen[name]}") in taken:
                seen[name] += 1
            column.name = numbered
        taken.add(column.name)
        column.unit = tidy_unit(column.unit)
