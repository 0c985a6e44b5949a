"""A planted recording, the text files that hold it, and what an import makes of a file."""

from dataclasses import dataclass

import numpy as np

from processing.importing import import_and_judge
from store.importers import FormatHints, ImportOptions
from store.metadata import Metadata
from store.session import open_session

RATE = 1000.0
COUNT = 2500
TIME = np.arange(COUNT) / RATE
EMG = np.random.default_rng(0).normal(0, 0.4, (COUNT, 2)).round(5)
FORCE = (1500 * np.sin(2 * TIME) ** 2).round(2)
SAMPLES = np.column_stack([EMG, FORCE])
NAMES = ["time", "emg1", "emg2", "force"]


def rows(time="{:.3f}".format):
    return [
        [time(t), f"{a:.5f}", f"{b:.5f}", f"{f:.2f}"]
        for t, (a, b), f in zip(TIME, EMG, FORCE, strict=True)
    ]


def text(table, separator=",", ending="\n"):
    return "".join(separator.join(map(str, row)) + ending for row in table)


@dataclass
class Imported:
    samples: np.ndarray
    metadata: Metadata

    @property
    def rate(self):
        return self.metadata.rate_hz

    @property
    def channels(self):
        return [(channel.name, channel.role, channel.unit) for channel in self.metadata.channels]

    @property
    def warnings(self):
        """All but those of unknown units, which most of the planted files have."""
        return "\n".join(text for text in self.metadata.warnings if "unit is unknown" not in text)

    @property
    def gaps(self):
        return [(gap.start, gap.stop) for gap in self.metadata.gaps]

    @property
    def trials(self):
        return [(trial.start, trial.stop) for trial in self.metadata.trials]

    @property
    def marks(self):
        return [
            (event.sample, event.text) for event in self.metadata.events if event.kind == "mark"
        ]


def imported(folder, *sources, **options):
    """Import `sources`: paths, or the text or bytes of files to make. `options` are flags."""
    number = len(list(folder.iterdir()))
    paths = []
    for index, source in enumerate(sources):
        if isinstance(source, str | bytes):
            path = folder / f"input{number}-{index}.txt"
            path.write_bytes(source.encode() if isinstance(source, str) else source)
            source = path
        paths.append(source)
    hints = FormatHints(
        **{key: options.pop(key) for key in list(options) if hasattr(FormatHints, key)}
    )
    out = folder / f"imported{number}.h5"
    import_and_judge(paths, out, ImportOptions(hints=hints, **options))
    with open_session(out) as session:
        return Imported(session.read(0, session.sample_count), session.metadata)
