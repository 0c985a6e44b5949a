"""The report of `gripline measure`: the contractions alone, with no model."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from processing.measures.result import Curves, Measures
from processing.report.departures import departures
from processing.report.html import write_html
from processing.report.sections import contractions
from processing.results.blocks import DataTable, Report, Section
from processing.results.measurement import Measurement
from processing.results.summary import Grade, Provenance, Verdict
from store.metadata import Metadata


@dataclass(frozen=True)
class _FirstScreen:
    title: str
    byline: str
    note: str
    simulated: bool
    verdicts: tuple[Verdict, ...]
    notices: dict[str, tuple[str, ...]]
    provenance: Provenance


def write_measures_page(measurement: Measurement, curves: Curves, metadata: Metadata) -> None:
    measures, made, simulated = (
        measurement.measures,
        measurement.provenance,
        metadata.source.simulated,
    )
    subject = f", subject {metadata.subject}" if metadata.subject else ""
    notices = {
        "Warnings": tuple(dict.fromkeys(metadata.warnings)),
        "Notes on the recording": tuple(one.text for one in departures(metadata)),
    }
    when = f"{'Recorded' if metadata.dated else 'Imported'} {metadata.started_at:%Y-%m-%d %H:%M}"
    first = _FirstScreen(
        title=Path(made.session).name + subject + (" (SIMULATED)" if simulated else ""),
        byline=f"{when}. Measured with the recipe “{made.recipe}”.",
        note=metadata.note,
        simulated=simulated,
        verdicts=(_verdict(measures),),
        notices={title: items for title, items in notices.items() if items},
        provenance=made,
    )
    found = contractions.sections(measures, curves, metadata.layout)
    write_html(measurement.report, first, Report((*found, _provenance(made))))


def _verdict(measures: Measures) -> Verdict:
    sentence, withheld = contractions.count_sentence(measures), np.isnan(measures.column("emg_rms"))
    grade: Grade = "check" if withheld.any() or measures.warnings else "good"
    if withheld.any():
        sentence += f" EMG is withheld in {withheld.sum():,} of their {withheld.size:,} rows."
    if measures.force_unit is None:
        sentence += " The session has no force, so the EMG alone was used."
    return Verdict(
        "Contractions", f"{len(measures):,} found", sentence, "poor" if withheld.all() else grade
    )


def _provenance(made: Provenance) -> Section:
    rows = {
        "session": made.session,
        "session id": made.session_id,
        "samples' SHA-256": made.checksum,
        "with metadata": made.fingerprint,
        "measured with": ", ".join(f"{name} {version}" for name, version in made.software.items()),
        "measured on": made.created,
        **{
            key: json.dumps(value, ensure_ascii=False)
            for key, value in json.loads(made.settings).items()
        },
    }
    table = DataTable("", ("item or setting", "value"), tuple(rows.items()), numeric=False)
    return Section("Provenance", (table,))
