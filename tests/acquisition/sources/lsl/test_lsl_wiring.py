"""Which channel is which. Nothing here calls liblsl."""

import pytest

from acquisition.sources.lsl.streams import Stream, StreamChannel, pick
from acquisition.sources.lsl.wiring import wire_up
from protocols.base.errors import GriplineError
from protocols.rigs.rig import Rig


def stream(*channels, name="amp", rate_hz=2000, **facts):
    described = tuple(StreamChannel(*channel.split("/")) for channel in channels)
    return Stream(name, "EMG", rate_hz, described, **facts)


def wired(emg, force=None, /, **rig):
    streams = {"amp": emg, "cell": force}
    rig = Rig.model_validate({"name": "lab", **rig}) if rig else None
    wires = wire_up(streams, "amp", "cell" if force else "", rig)
    return [(w.input.name, w.input.role, w.input.unit, w.stream, w.index) for w in wires]


def test_a_stream_that_says_nothing_is_all_emg_in_no_unit():
    assert wired(stream("", ""), stream("")) == [
        ("emg1", "emg", "", "amp", 0),
        ("emg2", "emg", "", "amp", 1),
        ("force", "force", "", "cell", 0),
    ]


def test_types_and_units_sort_one_streams_channels():
    assert wired(stream("x/ACC/g", "grip//N", "a/EMG/µV", "a/EMG/µV")) == [
        ("a (1)", "emg", "µV", "amp", 2),
        ("a (2)", "emg", "µV", "amp", 3),
        ("grip", "force", "N", "amp", 1),
        ("x", "auxiliary", "g", "amp", 0),
    ]


def test_the_rig_overrides_what_the_stream_says():
    emg = {"channels": ["c", 1], "names": ["fds", "ed"], "unit": "mV"}
    others = {"force": {"channel": 2, "unit": "kg"}, "auxiliary": [{"name": "d"}]}
    assert wired(stream("a//V", "b", "c", "d"), layout="separate", emg=emg, **others) == [
        ("fds", "emg", "mV", "amp", 2),
        ("ed", "emg", "mV", "amp", 0),
        ("force", "force", "kg", "amp", 1),
        ("d", "auxiliary", "", "amp", 3),
    ]


ONE = {"layout": {"positions": [[1]]}}


@pytest.mark.parametrize(
    ("emg", "force", "rig", "message"),
    [
        (stream("", rate_hz=0), None, {}, "Name the EMG stream first"),
        (stream("//N"), stream("", ""), {}, "which channel .* is the force"),
        (stream("//N"), stream(""), {}, "gives 0 EMG channels"),
        (stream("//V", "//mV"), None, {}, "differ in unit: V and mV"),
        (stream(""), stream("", is_text=True), {}, "holds text"),
        (stream("", ""), None, ONE, "2 EMG channels, but the rig 'lab' has 1 sensor"),
        (stream("a"), None, ONE | {"emg": {"channels": [2]}}, "from 1 to 1, or one of a"),
    ],
)
def test_what_does_not_fit_is_refused_with_a_remedy(emg, force, rig, message):
    with pytest.raises(GriplineError, match=message):
        wired(emg, force, **rig)


def test_streams_of_one_name_are_told_apart_and_never_guessed():
    found = [stream("", host="left"), stream("", host="right")]
    assert pick("amp@right", found, network=False).host == "right"
    with pytest.raises(GriplineError, match="amp@left and amp@right"):
        pick("amp", found, network=False)
