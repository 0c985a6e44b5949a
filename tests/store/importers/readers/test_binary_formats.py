"""C3D, XDF, Spike2 and WAV, in small files made to each format's layout; and formats not read."""

import io
import struct
import tarfile
import wave

import c3d
import numpy as np
import pytest
from neo.rawio import spike2rawio
from numpy.testing import assert_allclose, assert_array_equal

from protocols.base.errors import GriplineError
from tests.support.imports import EMG, FORCE, RATE, TIME, imported

COUNTS = (1000 * EMG).astype(np.int16)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_a_wav_file_gives_its_counts(tmp_path, width):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((2, width, 10_000, 0, "NONE", ""))
        sound.writeframes(
            b"".join(int(n).to_bytes(width, "little", signed=True) for n in COUNTS.flat)
        )
    session = imported(tmp_path, file.getvalue(), emg="1,2")
    assert session.rate == 10_000
    assert_array_equal(session.samples, COUNTS)


@pytest.mark.parametrize("size", [0, 10**6])
def test_a_wav_file_that_was_never_closed_gives_its_whole_frames(tmp_path, size):
    layout = struct.pack("<IHHIIHH", 16, 1, 2, 10_000, 40_000, 4, 16)
    head = b"RIFF%bWAVEfmt %bdata%b" % (
        struct.pack("<I", 36 + size),
        layout,
        struct.pack("<I", size),
    )
    session = imported(tmp_path, head + COUNTS.tobytes()[:-2], emg="1,2")
    assert_array_equal(session.samples, COUNTS[:-1])
    assert "cut short" in session.warnings


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_c3d_gives_analogue_channels_and_events_from_its_first_frame(tmp_path):
    writer = c3d.Writer(point_rate=100, analog_rate=RATE)
    analog = np.vstack([EMG[:, 0], FORCE])
    writer.add_frames([(np.zeros((1, 5)), analog[:, n : n + 10]) for n in range(0, 2500, 10)])
    writer.set_point_labels(["wrist"])
    writer.set_analog_labels(["FDS", "Fz"])
    writer.set_start_frame(101)
    writer.analog_group.add_str("UNITS", "", "V N ", 2, 2)
    events = writer.add_group(9, "EVENT", "")
    events.add_param(
        "TIMES", bytes_per_element=4, dimensions=[2, 1], bytes=struct.pack("<2f", 0, 1.5)
    )
    events.add_str("LABELS", "", "Go", 2, 1)
    writer.write(file := io.BytesIO())
    session = imported(tmp_path, file.getvalue())
    assert session.channels == [("FDS", "emg", "V"), ("Fz", "force", "N")]
    assert (session.rate, session.marks) == (RATE, [(500, "Go")])
    assert_allclose(session.samples, analog.T, rtol=1e-6)


def xdf_chunk(tag, content):
    return struct.pack("<BIH", 4, len(content) + 2, tag) + content


def xdf_stream(number, kind, rate, times, cells, channels=""):
    is_text = isinstance(cells[0], str)
    about = (
        f"<info><name>{kind} box</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
        f"<channel_count>{1 if is_text else len(cells[0])}</channel_count>"
        f"<channel_format>{'string' if is_text else 'double64'}</channel_format>"
        f"<desc><channels>{channels}</channels></desc></info>"
    )
    packed = (bytes([1, len(c)]) + c.encode() if is_text else c.tobytes() for c in cells)
    samples = b"".join(
        struct.pack("<Bd", 8, 50 + t) + p for t, p in zip(times, packed, strict=True)
    )
    header = xdf_chunk(2, struct.pack("<I", number) + about.encode())
    return header + xdf_chunk(3, struct.pack("<IBI", number, 4, len(cells)) + samples)


def test_xdf_streams_share_the_clock_of_the_emg_and_a_hole_stays_a_gap(tmp_path):
    kept, slow = (TIME < 1) | (TIME >= 1.5), np.arange(260) / 100 - 0.003
    labels = "".join(f"<channel><label>{n}</label><unit>microvolts</unit></channel>" for n in "ab")
    content = (
        b"XDF:"
        + xdf_chunk(1, b"<info><version>1.0</version></info>")
        + xdf_stream(1, "Force", 100, slow, 7 * slow[:, None])
        + xdf_stream(2, "Markers", 0, [2.0], ["go"])
        + xdf_stream(3, "EMG", RATE, TIME[kept], EMG[kept], labels)
    )
    session = imported(tmp_path, content)
    assert [channel[1:] for channel in session.channels] == [("emg", "µV")] * 2 + [("force", "")]
    assert (session.rate, session.gaps, session.marks) == (RATE, [(1000, 1500)], [(2000, "go")])
    assert_array_equal(session.samples[kept, :2], EMG[kept])
    assert_allclose(session.samples[:, 2], 7 * TIME, atol=1e-9)
    assert session.metadata.source.details["files"][0]["rates_hz"] == [RATE, RATE, 100]


def packed(layout, **fields):
    record = np.zeros((), layout)
    for name, value in fields.items():
        record[name] = value
    return record.tobytes()


def counted_text(text):
    return bytes([len(text)]) + text.encode()


def test_spike2_gives_scaled_waveforms_with_their_pauses_and_keys(tmp_path):
    """Ticks are 1 ms. The waveform has two blocks, a second apart, and the keyboard has one."""
    block, channel = spike2rawio.blockHeaderDesciption, spike2rawio.channelHeaderDesciption1
    head = packed(
        spike2rawio.headerDescription,
        system_id=6,
        copyright=b"(C) CED 87",
        us_per_time=1000,
        channels=2,
        dtime_base=1e-6,
    )
    emg = packed(
        channel, firstblock=1024, blocks=2, l_chan_dvd=1, title=counted_text("EMG"), kind=1
    )
    emg += struct.pack("<2f6sh", 6.5536, 0, counted_text(" Volt"), 1)
    keys = packed(channel, firstblock=3072, blocks=1, title=counted_text("Keyboard"), kind=5)
    parts = [
        head.ljust(512, b"\0") + emg.ljust(140, b"\0") + keys,
        packed(block, succ_block=2048, start_time=0, end_time=499, items=500)
        + COUNTS[:500, 0].tobytes(),
        packed(block, start_time=1500, end_time=1999, items=500) + COUNTS[500:1000, 0].tobytes(),
        packed(block, start_time=1600, end_time=1600, items=1) + struct.pack("<2i", 1600, ord("g")),
    ]
    session = imported(tmp_path, b"".join(part.ljust(1024, b"\0") for part in parts))
    assert (session.channels, session.rate) == ([("EMG", "emg", "V")], RATE)
    assert (session.gaps, session.marks) == ([(500, 1500)], [(1600, "Keyboard g")])
    assert_allclose(session.samples[1500:, 0], COUNTS[500:1000, 0] / 1000, rtol=1e-6)


def otb_plus():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        archive.addfile(tarfile.TarInfo("20240102.xml"))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "called"),
    [
        ("a.otb+", otb_plus(), "OT Bioelettronica.*OTBioLab"),
        ("a.otb", b"PK\3\4\0\0", "OT Bioelettronica"),
        ("a.hpf", bytes(range(200)), "Delsys HPF.*Delsys File Utility"),
        ("a.bin", b"POLY SAMPLE FILEversion 2.03\r\n\x1a", "Poly5.*EDF"),
        ("a.hea", b"a 1 4000 50860\na.dat 16 10000/mV 16 0 -333 -29438 0 EMG\n", "WFDB.*EDF"),
        ("b.dat", COUNTS.tobytes(), "WFDB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_known_format_that_is_not_read_is_refused_by_name(tmp_path, name, content, called):
    (tmp_path / "b.hea").touch()
    (tmp_path / name).write_bytes(content)
    with pytest.raises(GriplineError, match=called):
        imported(tmp_path, tmp_path / name)
