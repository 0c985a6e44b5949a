"""BIOPAC AcqKnowledge binary files."""

import logging

from bioread.reader import Reader

from store.importers.recording import Annotation, FileColumn, InputFile, Recording


def read(input_file: InputFile) -> Recording:
    # The library would print its complaints; they are passed on as a warning.
    logging.getLogger("bioread").setLevel(logging.CRITICAL)
    with input_file.path.open("rb") as file:
        reader = Reader.read(file)
    acq = reader.datafile
    columns = [
        FileColumn(c.name, input_file.spool.series(c.data), c.units, float(c.samples_per_second))
        for c in acq.channels
    ]
    markers = acq.event_markers or []
    timed = (marker for marker in markers if marker.sample_index)
    annotations = [Annotation(m.text or m.type, float(m.time_index)) for m in timed]
    recording = Recording(columns, acq.earliest_marker_created_at if markers else None, annotations)
    if reader.read_errors:
        recording.warnings.append(f"Part of it could not be read: {reader.read_errors[0][:200]}.")
    return recording
