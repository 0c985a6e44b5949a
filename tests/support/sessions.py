"""Session files made from arrays, for tests of whatever reads them."""

import numpy as np

from protocols.log import TrialRecord
from protocols.rigs.layout import Layout
from store.metadata import Channel, Metadata, Segment, SourceRecord
from store.session import write_session


def header(sensors=3, force=True, rate=2000.0, **fields):
    channels = [Channel(name=f"emg{n}", role="emg") for n in range(1, sensors + 1)]
    channels += [Channel(name="force", role="force")] if force else []
    defaults = {
        "source": SourceRecord(kind="import"),
        "rate_hz": rate,
        "channels": channels,
        "layout": Layout.line(sensors),
    }
    return Metadata(**defaults | fields)


def make_session(path, trials, rate=2000.0, **fields):
    """Store `trials`, each `(emg, force)` or `(emg, force, {TrialRecord fields})`.

    `emg` is samples or samples × sensors; `force` may be None. `fields` go to the Metadata.
    """
    blocks, records, segments, start = [], [], [], 0
    for number, (emg, force, *extra) in enumerate(trials, 1):
        blocks.append(np.column_stack([emg] if force is None else [emg, force]))
        stop = start + len(emg)
        records.append(TrialRecord(number=number, start=start, stop=stop, **dict(*extra)))
        segments.append(Segment(start=start, stop=stop))
        start = stop
    has_force = trials[0][1] is not None
    sensors = blocks[0].shape[1] - has_force
    metadata = header(
        sensors, has_force, rate, **{"trials": records, "segments": segments} | fields
    )
    write_session(path, metadata, blocks)
    return path


def through_converters(emg_delay_s, force_delay_s, sensors=1):
    """The source of a session whose NI modules have filters with these delays."""
    channels = [{"delay_s": emg_delay_s}] * sensors + [{"delay_s": force_delay_s}]
    return SourceRecord(kind="nidaq", details={"channels": channels})
