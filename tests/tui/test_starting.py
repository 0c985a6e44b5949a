"""The dialogs that start a session offer every row of the table of sources."""

from acquisition.sources.table import SOURCES, SourceKind
from tui.screens.archive.starting import _job, _source_fields


def test_a_source_with_an_argument_is_offered_with_a_field_for_it(monkeypatch, tmp_path):
    assert [field.id for field in _source_fields(None, {})] == ["source"]
    monkeypatch.setitem(SOURCES, "bench", SourceKind("unused", "PORT"))
    source, argument = _source_fields(None, {})
    assert (source.choices, argument.label) == (("nidaq", "simulator", "bench"), "bench PORT")
    for name, expected in (("bench", "bench:COM3"), ("simulator", "simulator")):
        assert _job({"source": name, argument.id: "COM3"}, tmp_path, None).source == expected
