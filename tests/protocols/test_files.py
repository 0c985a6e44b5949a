import pytest

from protocols.base.errors import GriplineError
from protocols.protocol import PROTOCOLS, TrialsStep
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from protocols.runner.targets import target_for

LINE3 = RIGS.find("line3").read_text(encoding="utf-8")
TRIAL = '[[steps]]\nid = "a"\nkind = "trials"\ntitle = "A"\nduration_s = 5\n'


def load(shelf, tmp_path, text, encoding="utf-8"):
    path = tmp_path / "mine.toml"
    path.write_bytes(text.encode(encoding))
    return shelf.load(path)


def test_the_array_is_laid_out_as_in_the_papers():
    layout = RIGS.load("grid9").layout
    assert layout.positions == ((7, 5, 6), (2, 1, 3), (8, 4, 9))
    assert layout.cells[0] == (1, 1)
    assert len(layout.adjacent_pairs) == 12


def test_a_hole_has_no_neighbours():
    assert Layout(positions=((1, 0, 2),)).adjacent_pairs == ()


def test_the_array_study_has_nine_runs_of_40_to_80_seconds():
    steps = [s for s in PROTOCOLS.load("array9").steps if s.title.startswith("Run")]
    assert sum(step.count for step in steps) == 9
    assert all(40 <= step.duration_s <= 80 for step in steps)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_reads_the_same(tmp_path, encoding):
    rig = load(RIGS, tmp_path, LINE3.replace("\n", "\r\n"), encoding)
    assert rig == RIGS.load("line3").model_copy(update={"name": "mine"})


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("rate_hz", "rate_hs", r"unknown key 'rate_hs' \(did you mean 'rate_hz'\?\)"),
        ('terminal = "rse"', 'terminal = "default"', r"emg\.terminal: .*'rse'.*not 'default'"),
        ("ai0:2", "ai0:1", "emg.pins has 2 entries, but layout.positions has 3"),
        ("Dev1/ai3", "Dev1/ai2", "the pin 'dev1/ai2' is given to 2 channels"),
        ("[[1, 2, 3]]", "[[1, 2, 2]]", "layout.positions: each of the channels 1 to 3"),
        ("pitch_mm = 15", "pitch_mm = 1,5", "Write decimals with a point"),
        ('"silver"', "“silver”", "straight quotes"),
        ("rate_hz = 2000", "rate_hz = nan", "rate_hz"),
    ],
)
def test_a_wrong_rig_names_the_file_the_key_and_what_is_allowed(tmp_path, old, new, said):
    with pytest.raises(GriplineError, match=rf"(?s)mine\.toml.*{said}"):
        load(RIGS, tmp_path, LINE3.replace(old, new, 1))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "is empty"),
        (TRIAL.replace("trials", "trails"), r"steps\[1\]: 'kind' cannot be 'trails'"),
        (TRIAL.replace("duration_s = 5", ""), r"steps\[1\]\.duration_s: this key is required"),
        (TRIAL * 2, "2 steps have the id 'a'"),
        (TRIAL + 'task = "hold"', "trial = 'mvc' must come before it"),
        (TRIAL.replace('"a"', '"rest 1"'), r"steps\[1\]\.id: .* cannot be 'rest 1'"),
        (f"```toml\n{TRIAL}```", "Delete the lines that start with ```"),
        (TRIAL.replace("= 5", "= 5 s"), "That line is: duration_s = 5 s"),
        ("#" * 1_000_001, "over 1 MB"),
    ],
    ids=["empty", "kind", "missing", "twice", "no MVC", "id", "pasted", "unit", "huge"],
)
def test_a_wrong_protocol_says_why(tmp_path, text, said):
    with pytest.raises(GriplineError, match=said):
        load(PROTOCOLS, tmp_path, text)


def test_an_unknown_name_lists_the_shipped_ones():
    with pytest.raises(GriplineError, match=r"did you mean 'grid9'.*line3"):
        RIGS.load("grid8")


@pytest.mark.parametrize("task", ["hold", "ramp", "track"])
@pytest.mark.parametrize("duration_s", [1, 10, 80])
def test_a_target_runs_forwards_from_rest_to_rest_within_its_level(task, duration_s):
    step = TrialsStep(
        id="a", kind="trials", title="A", task=task, duration_s=duration_s, level_pct=40
    )
    target = target_for(step, 0)
    assert list(target.times_s) == sorted(target.times_s)
    assert (target.times_s[0], target.times_s[-1]) == (0, duration_s)
    assert target.levels_pct[0] == target.levels_pct[-1] == 0
    assert 0 < max(target.levels_pct) <= 40


def test_a_random_target_depends_on_its_seed_and_repetition_alone():
    step = TrialsStep(id="a", kind="trials", title="A", task="track", duration_s=15)
    assert target_for(step, 0) == target_for(step, 0) != target_for(step, 1)
    assert target_for(step, 0) != target_for(step.model_copy(update={"seed": 1}), 0)


def test_a_windows_path_in_double_quotes_is_refused_but_an_old_session_may_hold_one(tmp_path):
    layout = "\nlayout.positions = [[1]]"
    (path := tmp_path / "rig.toml").write_text(r'backup_folder = "D:\new\trials"' + layout)
    with pytest.raises(GriplineError, match=r"backup_folder: .* single quotes"):
        RIGS.load(path)
    path.write_text(r"backup_folder = 'D:\new\trials'" + layout)
    rig = RIGS.load(path)
    assert rig.backup_folder == r"D:\new\trials"
    stored = rig.model_copy(update={"backup_folder": "D:\new\trials"})
    assert rig.model_validate_json(stored.model_dump_json()) == stored
