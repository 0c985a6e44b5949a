"""WAV, as sound cards and hobby amplifiers record it. The values stay the converter's counts."""

import io
import re
import warnings
from pathlib import Path
from typing import Literal

from scipy.io import wavfile

from store.files import first_bytes
from store.importers.recording import CUT_SHORT, FileColumn, InputFile, Recording

_HEAD_BYTES = 1 << 16
_LAYOUT = re.compile(rb"fmt .{16}(?P<frame>..)(?P<bits>..).*?data(?P<size>.{4})", re.DOTALL)


def read(input_file: InputFile) -> Recording:
    head = first_bytes(input_file.path, _HEAD_BYTES)
    order: Literal["big", "little"] = "big" if head.startswith(b"RIFX") else "little"
    if not (layout := _LAYOUT.search(head)):
        raise ValueError("it has no header for its samples")
    frame, bits, stated = (int.from_bytes(field, order) for field in layout.groups())
    held = input_file.path.stat().st_size - layout.end()
    # A recorder that was not stopped leaves the sizes at 0, or too large.
    is_cut = head.startswith(b"RIF") and (stated >= held + frame or stated == 0 < held)
    source: Path | io.BytesIO = input_file.path
    if is_cut:
        size = held // frame * frame
        whole = bytearray(first_bytes(input_file.path, layout.end() + size))
        whole[4:8] = (len(whole) - 8).to_bytes(4, order)
        whole[slice(*layout.span("size"))] = size.to_bytes(4, order)
        source = io.BytesIO(whole)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", wavfile.WavFileWarning)  # About chunks of tags.
        rate_hz, samples = wavfile.read(source)
    if bits == 24:
        samples = samples >> 8  # SciPy moves 24 bits to the top of 32.
    channels = samples.T if samples.ndim > 1 else [samples]
    recording = Recording(
        [
            FileColumn(f"channel {number}", input_file.spool.series(values), "", float(rate_hz))
            for number, values in enumerate(channels, 1)
        ]
    )
    if is_cut:
        recording.warnings.append(CUT_SHORT)
    return recording
