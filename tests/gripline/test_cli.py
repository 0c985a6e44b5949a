import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

from gripline._cli import _COMMANDS
from tests.support.processes import GRIPLINE

ROOT = Path(__file__).parents[2]
LAYERS = ("gripline", "tui", "acquisition", "processing", "store", "protocols")


def test_help_lists_every_command_with_a_summary(cli):
    lines = [line.strip("│ ").split(maxsplit=1) for line in cli("--help").out.splitlines()]
    assert set(_COMMANDS) <= {line[0] for line in lines if len(line) == 2}


def test_a_mistyped_command_is_wrong_usage_with_a_suggestion(cli):
    outcome = cli("analyse")
    assert (outcome.code, "did you mean 'analyze'" in outcome.err) == (2, True)


@pytest.mark.parametrize("arguments", [(), ("run", "--source", "simulator"), ("monitor",)])
def test_a_screen_needs_a_terminal_and_says_what_does_not(cli, tmp_path, monkeypatch, arguments):
    monkeypatch.chdir(tmp_path)
    outcome = cli(*arguments)
    assert (outcome.code, "needs a terminal" in outcome.err) == (1, True)
    assert list(tmp_path.iterdir()) == []


def test_with_no_terminal_the_demo_runs_to_its_report_and_can_be_run_again(cli, tmp_path):
    assert "(SIMULATED)" in cli("demo", "--out", tmp_path).out
    line = cli("demo", "--out", tmp_path, "--json").lines[0]
    assert (line["motor_point"]["sensor"], line["force"]["fit"] > 70) == ("emg2", True)
    assert len(list(tmp_path.glob("*.results/default/report.html"))) == 2


@pytest.mark.parametrize(("command", "name"), [("protocols", "array9"), ("rigs", "grid9")])
def test_a_printed_file_can_be_copied_and_checked(cli, tmp_path, command, name):
    assert name in cli(command).out
    (copy := tmp_path / "mine.toml").write_text(cli(command, name).out, encoding="utf-8")
    checked = cli(command, copy, "--check")
    assert ("is a valid" in checked.out, checked.err) == (True, "")
    copy.write_text("colour = 1\n" + copy.read_text(encoding="utf-8"), encoding="utf-8")
    assert "unknown key 'colour'" in cli(command, copy, "--check").err


@pytest.mark.parametrize(
    ("step", "said"),
    [
        ("kind = 'trials', duration_s = 5, level_pct = 30", "shows no target"),
        ("kind = 'trials', duration_s = 5, task = 'hold', level_pct = 0.4", "write 40"),
        ("kind = 'trials', duration_s = 5, task = 'hold', level_pct = 9, levels_pct = [5]", "both"),
        ("kind = 'trials', duration_s = 5, task = 'hold_to_failure', failure_pct = 90", "= 10"),
        ("kind = 'trials', duration_s = 400, trial = 'mvc'", "effort of 400 s"),
        ("kind = 'trials', duration_s = 4, trial = 'mvc', count = 3", "no rest"),
        ("kind = 'form', fields = [{id = 'Subject', label = 'Code'}]", "Only the id 'subject'"),
        ("kind = 'form', fields = [{id = 'a', label = 'A', min = 9, max = 1}]", "takes no number"),
    ],
)
def test_a_likely_slip_in_a_valid_protocol_is_warned_of(cli, tmp_path, step, said):
    mvc = "{id = 'm', title = 'M', kind = 'trials', trial = 'mvc', duration_s = 5}"
    text = f"name = 'p'\nsteps = [{mvc}, {{id = 's', title = 'S', {step}}}]"
    (path := tmp_path / "p.toml").write_text(text, encoding="utf-8")
    checked = cli("protocols", path, "--check")
    assert (checked.code, said in checked.err) == (0, True)


@pytest.mark.parametrize(
    ("line", "said"), [("rig = 'line4'", "no rig"), ("sensor_names = ['a', 'b']", "has 3 sensors")]
)
def test_a_protocol_that_its_rig_cannot_run_is_warned_of(cli, tmp_path, line, said):
    text = f"{line}\nsteps = [{{id = 's', title = 'S', kind = 'trials', duration_s = 5}}]"
    (path := tmp_path / "p.toml").write_text(text, encoding="utf-8")
    checked = cli("protocols", path, "--check")
    assert (checked.code, "without --rig" in checked.err, said in checked.err) == (0, True, True)


@pytest.mark.parametrize("name", ["demo", "grip3", "array9"])
def test_a_shipped_protocol_raises_no_doubt(cli, name):
    assert cli("protocols", name, "--check").err == ""


def test_a_users_own_module_is_named_if_it_hides_a_layer_and_never_reaches_the_command(tmp_path):
    (tmp_path / "processing.py").write_text("raise SystemExit('the wrong module')")

    def run(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert "processing.py hides" in run(sys.executable, "-c", "import gripline").stderr
    assert run(*GRIPLINE, "recipes").returncode == 0


def test_the_wheel_holds_every_file_of_every_layer(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    files = (file for layer in LAYERS for file in (ROOT / layer).rglob("*") if file.is_file())
    wanted = {f.relative_to(ROOT).as_posix() for f in files if "__pycache__" not in f.parts}
    with zipfile.ZipFile(wheel) as archive:
        assert wanted <= set(archive.namelist())


def test_the_first_screen_loads_no_numerical_library():
    heavy = "{'numpy', 'pydantic', 'h5py'} & set(sys.modules)"
    script = f"import sys, gripline._cli, tui.app; print({heavy})"
    assert subprocess.check_output([sys.executable, "-P", "-c", script], text=True) == "set()\n"


@pytest.mark.parametrize("raised", ["raise", "raise ImportError"])
def test_ctrl_c_while_a_library_loads_gives_no_traceback(raised):
    script = f"""
import signal, sys
class Finder:
    def find_spec(self, name, *_):
        if name == "cyclopts":
            try:
                signal.raise_signal(signal.SIGINT)
            except KeyboardInterrupt:
                {raised}
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Finder())
from gripline._cli import main
main()
"""
    done = subprocess.run([sys.executable, "-P", "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "Interrupted.\n")
