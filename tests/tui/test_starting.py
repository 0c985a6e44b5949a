"""The dialogs that start a session offer every row of the table of sources."""

import pytest

from acquisition.sources.table import SOURCES, SourceKind
from protocols.base.errors import GriplineError
from tui.screens.archive.starting import _job, _source_fields


def test_a_source_with_an_argument_is_offered_with_a_field_for_it(monkeypatch, tmp_path):
    monkeypatch.setitem(SOURCES, "bench", SourceKind("unused", "SOCKET"))
    source, argument = _source_fields(None, {})
    assert source.choices == ("nidaq", "lsl", "serial", "simulator", "bench")
    assert argument.label == "Streams or port or socket, if any"
    for name, expected in (("bench", "bench:COM3"), ("simulator", "simulator")):
        assert _job({"source": name, argument.id: "COM3"}, tmp_path, None).source == expected
    with pytest.raises(GriplineError, match="Type the socket for the source bench"):
        _job({"source": "bench", argument.id: ""}, tmp_path, None)
