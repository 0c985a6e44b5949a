"""WAV, as sound cards and hobby amplifiers record it. The values stay the converter's counts."""

import re
import warnings

from scipy.io import wavfile

from store.files import first_bytes
from store.importers.recording import FileColumn, InputFile, Recording

_SLACK_BYTES = 8


def read(input_file: InputFile) -> Recording:
    with warnings.catch_warnings():
        # Chunks of tags are skipped, and a missing end is reported below.
        warnings.simplefilter("ignore", wavfile.WavFileWarning)
        rate_hz, samples = wavfile.read(input_file.path)
    head = first_bytes(input_file.path, 4096)
    is_big_endian = head.startswith(b"RIFX")
    stated = int.from_bytes(head[4:8], "big" if is_big_endian else "little")
    layout = re.search(rb"fmt .{18}(..)", head, re.DOTALL)
    if layout and int.from_bytes(layout[1], "big" if is_big_endian else "little") == 24:
        samples = samples >> 8  # SciPy moves 24 bits to the top of 32.
    channels = samples.T if samples.ndim > 1 else [samples]
    recording = Recording(
        [
            FileColumn(f"channel {number}", input_file.spool.series(values), "", float(rate_hz))
            for number, values in enumerate(channels, 1)
        ]
    )
    if head.startswith(b"RIF") and stated > input_file.path.stat().st_size + _SLACK_BYTES:
        recording.warnings.append("It is cut short. The samples before the cut were read.")
    return recording
