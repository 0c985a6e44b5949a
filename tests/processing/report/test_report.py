import html
import re
import shutil
import subprocess
from datetime import UTC, datetime

import numpy as np
import pytest

from gripline import analyze
from processing.report.departures import departures
from processing.report.isek import gather
from processing.report.stored import StoredReport
from processing.results.blocks import Bars, HeatMap, Lines, Series
from protocols.log import Event, StepRecord, TrialCheck, TrialRecord
from protocols.rigs.rig import RIGS
from store.metadata import Amendment, Channel, Gap, Segment, SourceRecord
from tests.support.planted import RATE, grip
from tests.support.sessions import header, make_session

MARKUP = "<script>document.title='taken'</script>$x^{$ [red]\x1b[2J 漢"
STEPS = [
    StepRecord(
        id="electrodes",
        title="Electrodes",
        kind="form",
        start=0,
        stop=0,
        outcome="done",
        answers={"muscle": "brachioradialis", "electrode_material": "gold"},
    ),
    StepRecord(
        id="stimulator",
        title="Motor point",
        kind="stimulator",
        start=0,
        stop=0,
        outcome="skipped",
        reason="has a pacemaker",
        screening={"A pacemaker or other active implant?": True},
    ),
    StepRecord(id="skin", title="Skin", kind="form", start=0, stop=0, outcome="not_confirmed"),
]


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """The analysis of a simulated session in which everything went a little wrong."""
    trials = [(*grip(0), {"status": "redone", "note": "coughed"}), grip(1), grip(2)]
    trials[1][0][2000:2300] = np.nan
    channels = [Channel(name=n, role="emg", unit="mV") for n in ("emg1", MARKUP, "_emg3")]
    path = make_session(
        tmp_path_factory.mktemp("eventful") / "s.h5",
        trials,
        RATE,
        channels=[*channels, Channel(name="force", role="force", unit="N")],
        source=SourceRecord(kind="simulator", simulated=True),
        rig=RIGS.load("line3").model_copy(update={"confirmed": True}),
        subject=MARKUP,
        note=MARKUP,
        mark="emg1",
        steps=STEPS,
        gaps=[Gap(start=6000, stop=6300, cause="buffer overflow")],
        events=[
            Event(sample=n, kind="quality", text="emg1 has hum.", channel="emg1")
            for n in (500, 900)
        ],
        amendments=[Amendment(time=datetime(2025, 3, 4, tzinfo=UTC), kind="note", text="Left arm")],
    )
    return analyze(path, "dissertation")


@pytest.fixture(scope="module")
def page(eventful):
    return eventful.report.read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def stored(eventful):
    return StoredReport.find(eventful.results, "")


def test_the_verdicts_come_first_then_warnings_and_departures_then_detail(page):
    headings = re.findall("<h2>(.*?)</h2>", page)
    first = ["Session", "Force", "Motor point", "Warnings", "Departures from the protocol"]
    assert headings[:6] == [*first, "Measured and estimated force"]
    assert headings[-4:] == ["Signals", "Methods", "Protocol log", "Provenance"]


def test_every_departure_is_named(eventful):
    assert eventful.summary.departures == (
        "Skipped: Motor point.",
        "Not confirmed: Skin.",
        "Trial 1 was redone (coughed), and is not scored.",
        "The recording was interrupted and resumed 2 times.",
        "The recording has 1 gap (buffer overflow): 0.600 s in all, the longest 0.600 s.",
        "emg1 has hum: 2 times, first at 0:01.",
        "Amended on 2025-03-04: Left arm",
    )
    assert [verdict.grade for verdict in eventful.summary.verdicts] == ["check", "good", "check"]
    assert "differs from the stimulator's mark, at emg1" in eventful.summary.headline[2]


def test_a_finding_is_told_once_with_its_range_and_without_the_operators_remedy():
    noisy = "emg{} is noisy at rest ({} µV). Clean the skin again."
    found = {1: [noisy.format(1, 30)], 2: [noisy.format(1, 9), noisy.format(2, 9)]}
    trials = [
        TrialRecord(number=number, start=0, stop=1, check=TrialCheck(problems=problems))
        for number, problems in found.items()
    ]
    events = [Event(sample=4000, kind="quality", text=noisy.format(1, 12), channel="emg1")]
    assert [one.text for one in departures(header(trials=trials, events=events))] == [
        "Each of emg1 and emg2 is noisy at rest (9 to 30 µV): in accepted trials 1 and 2; at 0:02."
    ]


def test_what_has_a_warning_of_its_own_is_not_told_again():
    told = {
        "segments": [Segment(start=0, stop=50), Segment(start=50, stop=99)],
        "events": [Event(sample=50, kind="warning", text="The recording was interrupted here.")],
    }
    assert departures(header(source=SourceRecord(kind="nidaq"), **told)) == []
    assert departures(header(gaps=[Gap(start=1, stop=2)], source=SourceRecord(kind="import"))) == []


def test_a_flood_of_events_is_cut_short():
    events = [Event(sample=n, kind="quality", text=f"fault {n}") for n in range(5000)]
    *shown, rest = departures(header(events=events))
    assert (len(shown), "4,992 more" in rest.text) == (8, True)


def test_screening_is_said_to_be_done_and_nothing_more(eventful, page, stored):
    assert "screening was done" in page
    for output in (page.encode(), stored.text(100).encode(), eventful.results.read_bytes()):
        assert b"pacemaker" not in output


def test_a_simulated_session_is_marked_wherever_it_appears(eventful, page, stored):
    assert "SIMULATED" in re.search("<title>(.*?)</title>", page)[1]
    assert "SIMULATED" in stored.text(100).split("\n")[0]
    assert "These signals were SIMULATED" in page
    assert eventful.as_json()["simulated"] is True


def test_users_text_stays_text(page, stored):
    assert "<script" not in page
    assert "<script>document.title='taken'</script>$x^{$ [red]" in html.unescape(page)
    assert "\x1b" not in page + stored.text(100)


def test_the_page_needs_nothing_else_and_shows_no_nan(page, stored):
    assert not re.search(r"https?://|src=|@import|href=\"(?!#|data:)|url\((?!#)", page)
    assert not re.search(r"\b(nan|inf)\b", re.sub(r"<[^>]*>", " ", page) + stored.text(100))


def test_every_plot_has_both_axes_labelled_with_a_unit(stored):
    blocks = [block for section in stored.report.sections for block in section.blocks]
    plots = [block for block in blocks if isinstance(block, Lines | Bars | HeatMap)]
    assert len(plots) >= 4
    for plot in plots:
        y_labels = [p.y_label or plot.y_label for p in getattr(plot, "panels", [plot])]
        assert plot.x_label
        assert all("(" in label for label in y_labels)


def test_the_methods_use_the_operators_answers_then_the_rig_and_name_what_is_missing(stored):
    (methods,) = (section for section in stored.report.sections if section.title == "Methods")
    recording, analysis, missing = (block.text for block in methods.blocks)
    for fact in (
        "brachioradialis",
        "of gold",
        "10 mm apart",
        "20–450 Hz",
        "CMRR of 92 dB",
        "500 Hz",
    ):
        assert fact in recording
    assert "silver" not in recording
    assert "db44" in analysis
    assert "input impedance" in missing
    assert "electrode material" not in missing


def test_an_import_without_a_rig_claims_nothing():
    facts = gather(header())
    assert (facts.known, len(facts.missing())) == ({}, 19)


def test_an_hour_of_signal_is_thinned_without_losing_a_peak_or_a_long_gap():
    y = np.zeros(3600 * 2000)
    y[1_234_567], y[5_000_000:5_100_000] = 9, np.nan
    series = Series.thinned("", np.arange(len(y)) / 2000, y)
    assert len(series.y) <= 1200
    assert series.x[np.nanargmax(series.y)] == 1_234_567 / 2000
    assert np.isnan(series.y).any()


def test_chromium_draws_it_with_the_verdicts_on_the_first_screen(page, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        pytest.skip("Chromium is not installed")
    # The page allows no script, so a copy without its policy is measured.
    measure = """<script>
        const box = element => element.getBoundingClientRect();
        const drawn = [...document.querySelectorAll('svg')].filter(svg => box(svg).height > 100);
        document.body.dataset.found = [
            box(document.querySelector('.verdicts')).bottom < innerHeight,
            document.documentElement.scrollWidth <= innerWidth,
            document.title !== 'taken',
            performance.getEntriesByType('resource').length,
            drawn.length,
        ];
    </script>"""
    copy = tmp_path / "report.html"
    copy.write_text(re.sub("<meta http-equiv.*", "", page) + measure, encoding="utf-8")
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom"
    command = [
        browser,
        *flags.split(),
        "--window-size=1200,800",
        f"--user-data-dir={tmp_path}/profile",
    ]
    dom = subprocess.run([*command, copy.as_uri()], capture_output=True, timeout=120, check=True)
    found = re.search(rb'data-found="(.*?)"', dom.stdout)[1].decode()
    assert found == f"true,true,true,0,{page.count('<svg')}"
