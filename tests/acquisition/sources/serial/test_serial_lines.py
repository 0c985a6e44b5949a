"""From bytes to samples, with no port."""

import pytest

from acquisition.sources.serial.lines import Line, LineSplitter, parse
from acquisition.sources.serial.rate import baud_shortfall, clock_rate_hz
from acquisition.sources.serial.sequence import LineSequence, Restarted
from protocols.rigs.rig import Rig


def lines_of(texts, step_s=0.001):
    return [Line(n * step_s, str(t).encode(), parse(str(t).encode())) for n, t in enumerate(texts)]


def sequenced(lines, first="counter", rate_hz=1000):
    """The second number of each line, with None for each lost one."""
    sequence, values = LineSequence([first, "emg"], rate_hz), []
    for line in lines:
        for sample in sequence.add(line):
            values += [None] * sample.missing + [sample.line.numbers[1]]
    return values


def counting(counts):
    return lines_of(f"{count},{n}" for n, count in enumerate(counts))


@pytest.mark.parametrize(
    "raw", [b"1,-2.5,3\r", b"1\t-2.5\t3", b" 1  -2.5 3,", b"n:1,emg_1:-2.5, f: 3", b"1;-25e-1;3"]
)
def test_numbers_are_read_in_each_usual_form(raw):
    assert parse(raw) == (1, -2.5, 3)


@pytest.mark.parametrize(
    "raw", [b"ets Jun  8 2016 00:22:57", b"1,,3", b"1,2-3", b"1,\xff2", b"1:2"]
)
def test_anything_else_is_no_sample(raw):
    assert parse(raw) == ()


def test_lines_are_joined_across_reads_and_the_first_is_dropped():
    splitter = LineSplitter()
    lines = [
        line for data in (b"2,", b"3\n10,", b"20\r\n\r\n30,40\n5") for line in splitter.add(data, 0)
    ]
    assert [line.numbers for line in lines] == [(10, 20), (30, 40)]


@pytest.mark.parametrize(
    ("low", "high"), [(0, 256), (0, 1000), (0, 2**16), (0, 2**32), (-(2**15), 2**15)]
)
def test_a_counter_wraps_with_or_without_a_loss(low, high):
    assert sequenced(counting([high - 2, high - 1, low, low + 1])) == [0, 1, 2, 3]
    lossy = [high - 3, high - 2, low + 1, low + 2]
    assert sequenced(counting(lossy)) == [0, 1, None, None, 2, 3]


def test_micros_wraps_and_shows_losses():
    micros = [(2**32 - 2500 + 1000 * n + 40 * (n % 2)) % 2**32 for n in (0, 1, 2, 3, 4, 7, 8)]
    assert sequenced(counting(micros), "micros") == [0, 1, 2, 3, 4, None, None, 5, 6]


def test_the_number_that_millis_skips_is_no_loss():
    assert sequenced(counting([40, 41, 43, 44, 50, 51]), "millis") == [
        0,
        1,
        2,
        3,
        *[None] * 5,
        4,
        5,
    ]


@pytest.mark.parametrize("torn", ["1202", "02,2", "1202,21203,3", "12\xff2,2", "91202,2", "1201,2"])
def test_a_torn_line_is_one_lost_sample(torn):
    texts = ["1200,0", "1201,1", torn, "1203,3", "1204,4"]
    assert sequenced(lines_of(texts)) == [0, 1, None, 3, 4]


def test_every_other_line_may_be_lost():
    assert sequenced(counting([1, 2, 4, 6, 8, 9])) == [0, 1, None, 2, None, 3, None, 4, 5]


def test_boot_text_and_messages_are_no_samples():
    texts = ["rst:0x1 (POWERON_RESET)", "115200 8", "ready", "0,0", "1,1", "battery low", "2,2"]
    assert sequenced(lines_of(texts)) == [0, 1, 2]


@pytest.mark.parametrize(
    "texts", [["5000,0", "5001,0", "0,0", "1,0"], ["200,0", "201,0", "booting", "0,0", "1,0"]]
)
def test_a_reset_is_not_taken_for_a_wrap(texts):
    with pytest.raises(Restarted):
        sequenced(lines_of(texts))


def test_without_a_counter_a_torn_line_is_a_gap_and_boot_text_after_a_pause_a_reset():
    assert sequenced(lines_of(["0,0", "0", "0,2"]), "skip") == [0, None, 2]
    with pytest.raises(Restarted):
        sequenced(lines_of(["0,0", "booting", "0,2"], step_s=0.5), "skip")


def test_the_boards_clock_gives_the_rate_across_a_loss():
    micros = [1250 * n for n in range(100) if n != 50]
    assert clock_rate_hz(counting(micros), ["micros", "emg"]) == 800


def test_115200_baud_carries_480_lines_of_24_bytes():
    lines = lines_of(["1" * 23])
    assert baud_shortfall(lines, 480, 115_200) == ""
    assert "it carries 480. Use 460800 baud" in baud_shortfall(lines, 1000, 115_200)


def test_a_rig_needs_only_its_serial_table_but_must_agree_with_it():
    table = {"name": "uno", "serial": {"columns": ["counter", "force", "emg", "auxiliary", "emg"]}}
    rig = Rig.model_validate(table | {"layout": "separate"})
    assert [wired.name for wired in rig.inputs] == ["emg1", "emg2", "force", "aux1"]
    assert not rig.layout.on_one_muscle
    with pytest.raises(ValueError, match="has 2 'emg', but the rest of the rig has 3"):
        Rig.model_validate(table | {"layout": {"positions": [[1, 2, 3]]}})
