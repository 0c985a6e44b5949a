"""CED Spike2's 32-bit `.smr` files: waveforms, events and markers. A pause becomes a gap."""

from collections.abc import Iterator

import numpy as np
from neo.rawio.spike2rawio import Spike2RawIO

from store.importers.columns import rounded_rate
from store.importers.recording import Annotation, FileColumn, InputFile, Recording
from store.units import unit_symbol


def read(input_file: InputFile) -> Recording:
    file = Spike2RawIO(str(input_file.path), try_signal_grouping=False)
    file.parse_header()
    streams = range(file.signal_streams_count())
    recording = Recording([_column(input_file, file, stream) for stream in streams])
    recording.annotations = list(_events(file))
    if spikes := ", ".join(dict.fromkeys(file.header["spike_channels"]["name"].tolist())):
        recording.warnings.append(f"Left out, since they hold only spikes: {spikes}.")
    return recording


def _column(input_file: InputFile, file: Spike2RawIO, stream: int) -> FileColumn:
    """Without grouping, each stream is one channel."""
    about, spool = file.header["signal_channels"][stream], input_file.spool
    rate_hz, segments = rounded_rate(about["sampling_rate"]), file.segment_count(0)
    values, times = spool.series(), spool.series()
    for segment in range(segments):
        counts = file.get_analogsignal_chunk(0, segment, stream_index=stream).ravel()
        values.append(counts.astype(np.float64) * about["gain"] + about["offset"])
        if segments > 1:
            start_s = file.get_signal_t_start(0, segment, stream)
            times.append(start_s + np.arange(len(counts)) / rate_hz)
    return FileColumn(
        str(about["name"]),
        values,
        unit_symbol(str(about["units"])),
        rate_hz,
        start_s=float(file.get_signal_t_start(0, 0, stream)),
        times=times if segments > 1 else None,
    )


def _events(file: Spike2RawIO) -> Iterator[Annotation]:
    for index, title in enumerate(file.header["event_channels"]["name"].tolist()):
        for segment in range(file.segment_count(0)):
            ticks, _, labels = file.get_event_timestamps(0, segment, index)
            times_s = file.rescale_event_timestamp(ticks, "float64", index)
            for label, time_s in zip(labels.tolist(), times_s.tolist(), strict=True):
                yield Annotation(_mark_text(title, label), time_s)


def _mark_text(title: str, label: str) -> str:
    """A marker's label is four codes in one number. The first is the key that was pressed."""
    if not label.lstrip("-").isdigit():
        return label or title
    code = int(label) & 0xFF
    return f"{title} {chr(code) if ord('!') <= code <= ord('~') else code}"
