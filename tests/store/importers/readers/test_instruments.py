"""Formats for which no public sample is at hand, in files laid out as their makers describe."""

from datetime import datetime, timedelta

import edfio
import numpy as np
import openpyxl
import pytest
from nptdms import ChannelObject, GroupObject, RootObject, TdmsWriter
from numpy.testing import assert_allclose, assert_array_equal
from scipy.io import savemat

from protocols.base.errors import GriplineError
from tests.support.imports import (
    COUNT,
    EMG,
    FORCE,
    NAMES,
    RATE,
    SAMPLES,
    TIME,
    imported,
    rows,
    text,
)

ROWS = rows()
SIGNALS = [row[1:] for row in ROWS]

VICON = (
    "Events\n100\nSubject,Context,Name,Time (s),Description\nA,General,Go,1.5,\n\n"
    "Devices\n1000\n,,Delsys EMG - Voltage,,Dynamometer\nFrame,Sub Frame,FDS,ECR,Fz\n,,V,V,N\n"
    + text([1 + n // 10, n % 10, *row] for n, row in enumerate(SIGNALS))
    + "\nTrajectories\n100\n,,A:Wrist,,\nFrame,Sub Frame,X,Y,Z\n,,mm,mm,mm\n"
    + text([n, 0, 1.5, 2.5, 3.5] for n in range(1, 251))
)
LABCHART_HEAD = (
    "Interval=\t0.001 s\nExcelDateTime=\t4.5356e+004\t05/03/2024 10:00:00\n"
    "TimeFormat=\tStartOfBlock\nChannelTitle=\tEMG 1\tEMG 2\tGrip\n"
    "Range=\t2.000 V\t2.000 V\t10.000 V\nUnitName=\tV\tV\tN\n"
)
BIOPAC_HEAD = "grips.acq\n1 msec/sample\n3 channels\nEMG100C\nV\nEMG100C b\nV\nDynamometer\nN\n"
LVM_HEAD = "LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\tNo\n***End_of_Header***\t\n\n"


def lvm_segment(start, stop, offset=0):
    return (
        (
            f"Channels\t3\nSamples\t{stop - start}\nY_Unit_Label\tV\tV\tN\n"
            f"X0\t{start / RATE + offset}\t0\t0\nDelta_X\t0.001\t0.001\t0.001\n"
            "***End_of_Header***\n"
            "X_Value\temg1\temg2\tforce\tComment\n"
        )
        + text((["", *row] for row in SIGNALS[start:stop]), "\t")
        + "\n"
    )


TEXTS = {
    "Vicon": VICON,
    "LabChart": LABCHART_HEAD + text(ROWS, "\t"),
    "LabChart, units in the ranges": LABCHART_HEAD.replace("10.000 V", "500.0 N").replace(
        "UnitName=\tV\tV\tN\n", ""
    )
    + text(ROWS, "\t"),
    "LabChart without times": LABCHART_HEAD + text(SIGNALS, "\t"),
    "BIOPAC": BIOPAC_HEAD
    + "min\tCH1\tCH2\tCH3\t\n\t2500\t2500\t2500\t\n"
    + text(rows(lambda t: f"{t / 60:.4g}"), "\t", "\t\n"),
    "BIOPAC without times": BIOPAC_HEAD + "CH1,CH2,CH3\n2500,2500,2500\n" + text(SIGNALS),
    "BIOPAC with a date": BIOPAC_HEAD.replace("3 ch", "Recording on: 2024-03-05 10:00:00\n3 ch")
    + text(SIGNALS),
    "LVM in segments": LVM_HEAD + "".join(lvm_segment(n, n + 10) for n in range(0, COUNT, 10)),
    "LVM with commas": (LVM_HEAD + lvm_segment(0, COUNT)).replace("\t", ","),
}


@pytest.mark.parametrize("content", TEXTS.values(), ids=TEXTS)
def test_an_instruments_text_needs_no_flags(tmp_path, content):
    session = imported(tmp_path, content)
    assert_array_equal(session.samples, SAMPLES)
    assert [channel[1:] for channel in session.channels] == [("emg", "V")] * 2 + [("force", "N")]
    assert (session.rate, session.warnings) == (RATE, "")


def test_a_pause_between_lvm_segments_is_said(tmp_path):
    content = LVM_HEAD + lvm_segment(0, 1000) + lvm_segment(1000, COUNT, offset=5)
    assert "1 of them do not start where" in imported(tmp_path, content).warnings


def test_labchart_comments_are_marks_and_blocks_are_tables(tmp_path):
    first = [*ROWS[:500], [*ROWS[500], "#* squeeze"], *ROWS[501:]]
    content = LABCHART_HEAD + text(first, "\t") + LABCHART_HEAD + text(ROWS[:300], "\t")
    assert imported(tmp_path, content).marks == [(500, "squeeze")]
    assert_array_equal(imported(tmp_path, content, table="2").samples, SAMPLES[:300])


def test_the_zeros_that_pad_a_slower_delsys_channel_are_not_force(tmp_path):
    labels = "".join(
        f"Label: {name} Sampling frequency: {rate:e} Number of points: {count} start: 0 "
        f"Unit: {unit} Domain Unit: s\n"
        for name, rate, count, unit in (("EMG 1", 1000, COUNT, "V"), ("Force", 100, 251, "N"))
    )
    table = [[*row[:2], *([n / 100, n] if n < 251 else [0, 0])] for n, row in enumerate(ROWS)]
    session = imported(tmp_path, labels + text([["X[s]", "EMG 1", "X[s]", "Force"], *table]))
    assert_allclose(session.samples[:, 1], 100 * TIME)


def test_a_biopac_channel_with_half_as_many_samples_has_half_the_rate(tmp_path):
    table = ([a, b, n if n < COUNT / 2 else ""] for n, (a, b, _) in enumerate(SIGNALS))
    session = imported(tmp_path, BIOPAC_HEAD + "CH1,CH2,CH3\n2500,2500,1250\n" + text(table))
    assert_allclose(session.samples[:-1, 2], 500 * TIME[:-1])


LABELS = np.array(NAMES[1:], object)
MAT_FILES = {
    "vectors": {"t": TIME, "emg1": EMG[:, 0], "emg2": EMG[:, 1], "force": FORCE},
    "a matrix in rows": {"emg": EMG.T, "force": FORCE, "Fs": RATE},
    "a struct": {"trial": {"fs": RATE, "emg": EMG, "force": FORCE}},
    "labels": {"data": SAMPLES, "labels": np.array(NAMES[1:]), "isi": 1, "isi_units": "ms"},
    "OT Bioelettronica": {"signal": {"Data": SAMPLES, "Description": LABELS, "fsamp": RATE}},
    "Delsys": {"Channels": LABELS, "Data": SAMPLES.T, "Fs": [RATE] * 3, "Time": [TIME] * 3},
    "LabChart": {
        "data": SAMPLES.T.ravel(),
        "datastart": 1 + COUNT * np.arange(3),
        "dataend": COUNT * np.arange(1, 4),
        "titles": np.array(NAMES[1:]),
        "samplerate": [RATE] * 3,
    },
}


@pytest.mark.parametrize("variables", MAT_FILES.values(), ids=MAT_FILES)
def test_matlab_files_need_no_flags(tmp_path, variables):
    savemat(tmp_path / "a.mat", variables)
    session = imported(tmp_path, tmp_path / "a.mat")
    assert_array_equal(session.samples, SAMPLES)
    assert (session.rate, session.warnings) == (RATE, "")


@pytest.mark.parametrize("timing", [{"fs": RATE}, {"time": TIME}])
def test_a_shorter_vector_with_no_rate_of_its_own_is_not_guessed_at(tmp_path, timing):
    savemat(tmp_path / "a.mat", {"emg": EMG, "force": FORCE[::10], **timing})
    with pytest.raises(GriplineError, match="'force' has 250 samples"):
        imported(tmp_path, tmp_path / "a.mat")


def test_each_matlab_vector_takes_the_times_of_its_own_length(tmp_path):
    slow = np.arange(251) / 100
    savemat(
        tmp_path / "a.mat", {"emg": EMG, "force": 7 * slow, "time_emg": TIME, "time_force": slow}
    )
    assert_allclose(imported(tmp_path, tmp_path / "a.mat").samples[:, 2], 7 * TIME)


def test_tdms_groups_at_different_rates_are_one_recording(tmp_path):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        emg = ChannelObject("fast", "EMG", EMG[:, 0], {"wf_increment": 0.001, "unit_string": "V"})
        force = ChannelObject("slow", "Force", np.arange(251.0), {"wf_increment": 0.01})
        writer.write_segment([emg, force])
    session = imported(tmp_path, tmp_path / "a.tdms")
    assert_allclose(session.samples, np.column_stack([EMG[:, 0], 100 * TIME]))


@pytest.mark.parametrize("key", ["Sample Rate", "SamplingFrequency (Hz)", "fs", "dt"])
@pytest.mark.parametrize("owner", ["channel", "group", "file"])
def test_a_tdms_rate_is_taken_from_any_property_that_states_it(tmp_path, key, owner):
    stated = {owner: {key: 0.001 if key == "dt" else "1000"}}
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        channel = ChannelObject("run", "EMG", EMG[:50, 0], stated.get("channel"))
        writer.write_segment(
            [RootObject(stated.get("file")), GroupObject("run", stated.get("group")), channel]
        )
    assert imported(tmp_path, tmp_path / "a.tdms").rate == RATE


def test_a_pause_in_an_edf_file_is_a_gap(tmp_path):
    signal = edfio.EdfSignal(EMG[:2000, 0], RATE, label="EMG")
    whole = edfio.Edf([signal], annotations=[edfio.EdfAnnotation(0.5, None, "go")]).to_bytes()
    paused = whole.replace(b"+1\x14\x14", b"+9\x14\x14").replace(b"EDF+C", b"EDF+D")
    session = imported(tmp_path, paused)
    assert (session.rate, session.gaps, session.marks) == (RATE, [(1000, 9000)], [(500, "go")])
    assert_allclose(session.samples[9000:, 0], EMG[1000:2000, 0], atol=1e-4)
    assert imported(tmp_path, paused, split="pauses").trials == [(0, 1000), (9000, 10_000)]


def test_edf_limits_with_decimal_commas_still_scale_the_values(tmp_path):
    signal = edfio.EdfSignal(EMG[:2000, 0], RATE, label="EMG", physical_range=(-2.5, 2.5))
    whole = edfio.Edf([signal]).to_bytes()
    session = imported(tmp_path, whole.replace(b"-2.5    2.5", b"-2,5    2,5"))
    assert_allclose(session.samples[:, 0], EMG[:2000, 0], atol=1e-4)
    unscaled = imported(tmp_path, whole.replace(b"-2.5    2.5", b"low     top"))
    assert (unscaled.channels[0][2], "no usable range" in unscaled.warnings) == ("counts", True)


def test_an_edf_file_is_known_without_its_date(tmp_path):
    whole = edfio.Edf([edfio.EdfSignal(EMG[:2000, 0], RATE, label="EMG")]).to_bytes()
    session = imported(tmp_path, whole[:168] + b" " * 16 + whole[184:])
    assert_allclose(session.samples[:, 0], EMG[:2000, 0], atol=1e-4)


def test_an_edf_header_may_be_padded_with_zeros(tmp_path):
    whole = edfio.Edf([edfio.EdfSignal(EMG[:2000, 0], RATE, label="EMG")]).to_bytes()
    session = imported(tmp_path, whole[:512].replace(b" ", b"\0") + whole[512:])
    assert_allclose(session.samples[:, 0], EMG[:2000, 0], atol=1e-4)


@pytest.mark.parametrize("stated", [{"Sample Rate [S/s]": 1000}, {"Rate": "1000,000"}], ids=str)
def test_a_tdms_rate_may_be_spelt_as_labview_shows_it(tmp_path, stated):
    with TdmsWriter(tmp_path / "a.tdms") as writer:
        writer.write_segment([ChannelObject("run", "EMG", EMG[:50, 0], stated)])
    assert imported(tmp_path, tmp_path / "a.tdms").rate == RATE


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, table in sheets.items():
        sheet = book.create_sheet(name)
        for row in table:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbooks_sheet_of_samples_is_found_or_chosen(tmp_path):
    table = [["Grip test"], [], NAMES, *np.column_stack([TIME, SAMPLES]).tolist()]
    path = workbook(tmp_path / "a.xlsx", about=[["Age", 31]], left=table, right=table[:303])
    first = imported(tmp_path, path)
    assert_array_equal(first.samples, SAMPLES)
    assert "--table takes 1 (left), 2 (right)" in first.warnings
    assert_array_equal(imported(tmp_path, path, table="right").samples, SAMPLES[:300])


def test_an_instruments_layout_is_known_in_a_workbook_too(tmp_path):
    head = [["Devices"], [2000], [None, None, "EMG - Voltage"], ["Frame", "Sub Frame", "A", "B"]]
    table = [*head, [None, None, "V", "V"], *([1 + n // 10, n % 10, *EMG[n]] for n in range(200))]
    session = imported(tmp_path, workbook(tmp_path / "a.xlsx", vicon=table))
    assert (session.rate, session.channels) == (2000, [("A", "emg", "V"), ("B", "emg", "V")])


def test_a_workbooks_stamps_may_start_at_midnight(tmp_path):
    stamps = (datetime(2024, 3, 5) + timedelta(seconds=t) for t in TIME[:300])
    table = [NAMES, *([stamp, *row] for stamp, row in zip(stamps, SAMPLES.tolist(), strict=False))]
    session = imported(tmp_path, workbook(tmp_path / "a.xlsx", a=table))
    assert session.rate == RATE
    assert_array_equal(session.samples, SAMPLES[:300])


def test_a_far_cell_that_is_only_formatted_does_no_harm(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", a=[NAMES, *ROWS[:50]]))
    book["a"]["XFD1048576"].number_format = "0.00"
    book.save(tmp_path / "a.xlsx")
    assert_array_equal(imported(tmp_path, tmp_path / "a.xlsx").samples, SAMPLES[:50])


@pytest.mark.parametrize("cell", ["XFD1048576", "CA1048576"])
def test_a_sheet_with_a_stray_far_cell_is_refused_before_it_fills_memory(tmp_path, cell):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active[cell] = 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(GriplineError, match=r"row 1,048,576.*cells a sheet"):
        imported(tmp_path, tmp_path / "a.xlsx")
