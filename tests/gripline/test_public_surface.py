"""What users' scripts rely on: commands, flags, JSON keys, TOML keys and Python attributes.

`public_surface.toml` lists the names that were released. A test here fails when one of them goes,
and passes when a new one comes. Add to the list at each release, and never take from it.
"""

import inspect
import json
import re
import shutil
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest
from serial.tools.list_ports_common import ListPortInfo

import gripline
from acquisition.sources.serial import port
from gripline._cli import build_app
from tests.support.fake_daq import FakeDaq, usb_6211
from tests.support.muscles import RATE_HZ, trial

RELEASED = tomllib.loads(Path(__file__).with_name("public_surface.toml").read_text("utf-8"))
(STORED_SESSION,) = Path(__file__).parents[1].rglob("session-1.h5")
SIMULATOR = ("--source", "simulator")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_kept(section, found):
    """`found` gives today's names for each entry of that section of the list."""
    gone = {
        entry: [name for name in names.split() if name not in found.get(entry, ())]
        for entry, names in RELEASED[section].items()
    }
    assert {entry: names for entry, names in gone.items() if names} == {}


def keys(value):
    """The path of every key at any depth, such as `force` and `force.folds.fit`."""
    if isinstance(value, list):
        return {key for item in value for key in keys(item)}
    if isinstance(value, dict):
        return {*value, *(f"{key}.{inner}" for key in value for inner in keys(value[key]))}
    return set()


def json_keys(cli, *arguments):
    return keys(cli(*arguments, "--json").lines)


def file_keys(path):
    """The keys of a JSON file, or the columns of a table."""
    text = path.read_text("utf-8-sig")
    return (
        keys(json.loads(text))
        if path.suffix == ".json"
        else re.split("[,\t]", text.splitlines()[0])
    )


def write_trials():
    """Two CSV files, each with a short gap."""
    for number in (1, 2):
        emg, force = trial(number, (1, 0.6, 0.4), seconds=9)
        emg[3000:3100] = np.nan
        table = np.column_stack([np.arange(len(force)) / RATE_HZ, emg, force])
        header = "time,emg1,emg2,emg3,force"
        np.savetxt(f"trial{number}.csv", table, "%.5f", ",", header=header, comments="")
    return "trial1.csv", "trial2.csv"


def test_commands_keep_their_arguments_flags_and_choices():
    def names(command):
        for argument in command.assemble_argument_collection():
            if argument.index is not None:
                yield f"{argument.index + 1}:{argument.field_info.name}"
            for flag in (name for name in argument.parameter.name if name.startswith("-")):
                yield flag
                yield from (f"{flag}={choice}" for choice in argument.get_choices() or ())

    app = build_app("--help")
    found = {name: set(names(app[name])) for name in app if not name.startswith("-")}
    assert_kept("commands", found | {"gripline": {*app, *names(app)}})


@pytest.mark.parametrize("command", ["protocols", "rigs", "recipes"])
def test_toml_tables_keep_their_keys(cli, command):
    """The message about an unknown key lists the keys that its table allows."""

    def allowed(document):
        Path("mine.toml").write_text(document.replace("?", "zzz = 0").replace("; ", "\n"))
        message = cli(command, "mine.toml", "--check").err
        listed = re.search(r"unknown key 'zzz'.*Allowed: (.*)", message)
        return re.findall(r"\w+", listed[1]) if listed else []

    assert_kept(command, {document: allowed(document) for document in RELEASED[command]})


def test_shipped_files_keep_their_names_and_json_keys(cli):
    commands = RELEASED["shipped"]
    assert_kept("shipped", {name: cli(name).out.split() for name in commands})
    assert_kept("settings", {line: json_keys(cli, *line.split()) for line in RELEASED["settings"]})


def test_recording_commands_keep_their_json_keys(cli, monkeypatch):
    monkeypatch.setattr(port, "comports", lambda: [ListPortInfo("COM3", skip_link_detection=True)])
    found = {"record --detach": json_keys(cli, "record", *SIMULATOR, "--out", "a.h5", "--detach")}
    try:
        found["status"] = json_keys(cli, "status")
        found["mark"] = json_keys(cli, "mark", "now")
    finally:
        found["stop"] = json_keys(cli, "stop")
    brief = ("--duration", 1, "--speed", 0)
    found["record"] = json_keys(cli, "record", *SIMULATOR, "--out", "b.h5", *brief)
    found["recover"] = json_keys(cli, "recover", "b.h5")
    measured = ("--measure", "--source", "replay:sine.h5")
    wave = np.sin(0.43 * np.arange(12_000))[:, None] * [1, 0.9, 0]
    noise = np.random.default_rng(0).normal(0, 0.05, wave.shape)
    gripline.write_session("sine.h5", [(wave + noise, None)], 2000)
    found["doctor --measure"] = json_keys(cli, "doctor", *measured)
    with FakeDaq(usb_6211()) as daq:
        checks = ("--server", daq.address, "--rig", "line3", "--write-rig", "mine.toml")
        found["doctor"] = json_keys(cli, "doctor", *checks)
    assert_kept("recording", found)


def test_archive_commands_and_exported_files_keep_their_keys(cli):
    shutil.copyfile(STORED_SESSION, "stored.h5")
    cli("record", *SIMULATOR, "--protocol", "demo", "--speed", 0, "--out", "demo.h5")
    sessions, files = ("stored.h5", "demo.h5", "imported.h5"), write_trials()
    found = {
        "import": json_keys(cli, "import", *files, "--out", "imported.h5"),
        "import --preview": json_keys(cli, "import", *files, "--preview"),
        "amend": json_keys(cli, "amend", "stored.h5", "--note", "checked"),
        "info": {key for name in sessions for key in json_keys(cli, "info", name)},
        "list": json_keys(cli, "list"),
        "verify": json_keys(cli, "verify", "stored.h5", "absent.h5"),
        "export": json_keys(cli, "export", "stored.h5", "absent.h5", "--format", "csv"),
    }
    found |= {path.name: file_keys(path) for path in Path().glob("stored.*[vn]")}
    cli("export", "stored.h5", "--format", "bids", "--out", "bids")
    for path in [*Path("bids").rglob("*.json"), *Path("bids").rglob("*.tsv")]:
        found[f"bids {path.name.split('_')[-1]}"] = file_keys(path)
    found["/metadata"] = set()
    for name in sessions:
        with h5py.File(name) as file:
            found["/metadata"] |= keys(json.loads(file["metadata"][()]))
    assert_kept("archive", found)


def test_analysis_commands_and_their_files_keep_their_keys(cli):
    cli("import", *write_trials(), "--out", "S.h5")
    recipes = ("--recipe", "default", "--recipe", "dissertation")
    found = {
        "analyze": json_keys(cli, "analyze", "S.h5", *recipes, "--jobs", 1, "--summary", "."),
        "analyze, failed": json_keys(cli, "analyze", "absent.h5"),
        "study-summary.csv": file_keys(Path("study-summary.csv")),
        "locate": json_keys(cli, "locate", "S.h5"),
        "report": json_keys(cli, "report", "S.h5"),
        "predict": json_keys(cli, "predict", "S.results/default", "S.h5", "--out", "force.csv"),
        "predict --out": file_keys(Path("force.csv")),
        "demo": json_keys(cli, "demo"),
        "measure": json_keys(cli, "measure", "S.h5", "--out", "measures.csv", "--summary", "m"),
        "measure --out": file_keys(Path("measures.csv")),
    }
    with h5py.File("S.results/dissertation/results.h5") as file:
        found["results.h5"] = names = list(file.attrs)
        file.visititems(lambda at, item: names.extend([at, *(f"{at}/{a}" for a in item.attrs)]))
    assert_kept("analysis", found)


def test_a_causal_model_keeps_its_keys_and_attributes(cli):
    cli("import", *write_trials(), "--out", "S.h5")
    results = gripline.analyze("S.h5", "causal", jobs=1).results
    model = gripline.load_model(results)
    lines = json_keys(cli, "live", results, "--source", "replay:S.h5", "--speed", 0)
    assert_kept(
        "live", {"live": lines, "load_model": dir(model), "stream": dir(model.stream(RATE_HZ))}
    )


def test_python_functions_keep_their_parameters():
    def names(function):
        for place, parameter in enumerate(inspect.signature(function).parameters.values(), 1):
            if parameter.kind is parameter.VAR_POSITIONAL:
                yield f"{place}:*"
            if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
                yield f"{place}:{parameter.name}"
            if parameter.kind in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
                yield parameter.name

    functions = RELEASED["parameters"]
    assert_kept("parameters", {name: set(names(getattr(gripline, name))) for name in functions})


def has(value, path):
    """Whether `value.a.b` exists. In a sequence, it must exist for one of the items."""
    if isinstance(value, list | tuple):
        return any(has(item, path) for item in value)
    name, _, rest = path.partition(".")
    return hasattr(value, name) and (not rest or has(getattr(value, name), rest))


def test_python_objects_keep_their_attributes(cli):
    cli("import", *write_trials(), "--out", "S.h5")
    u = np.random.default_rng(0).normal(size=300)
    y = np.convolve(np.tanh(u), [0, 1, 0.5])[:300] + 0.01 * u[::-1]
    curves = {"input_curve": "saturation", "output_curve": "polynomial", "units": 2}
    with gripline.open_session(STORED_SESSION) as stored, gripline.open_session("S.h5") as imported:
        objects = {
            "gripline": gripline,
            "Session": stored,
            "Trial": stored.trials[0],
            "Session.metadata": [stored.metadata, imported.metadata],
            "analyze": gripline.analyze("S.h5", jobs=1),
            "cross_validate": gripline.cross_validate("S.h5", lambda _: lambda emg: emg[:, 0]),
            "combine_evidence": gripline.combine_evidence({frozenset("a"): 1}, {frozenset("a"): 1}),
            "identify arx": gripline.identify(u, y, "arx", na=1, nb=range(1, 3), nk=1),
            "identify armax": gripline.identify(u, y, "armax", na=1, nb=1, nc=1, nk=1),
            "identify oe": gripline.identify(u, y, "oe", nb=1, nf=1, nk=1),
            "identify bj": gripline.identify(u, y, "bj", nb=1, nc=1, nd=1, nf=1, nk=1),
            "identify hw": gripline.identify(u, y, "hw", nb=1, nf=1, nk=1, **curves),
            "identify nlarx": gripline.identify(
                u, y, "nlarx", na=1, nb=1, nk=1, nonlinearity="tree_partition", units=2
            ),
        }
        found = {
            entry: [path for path in paths.split() if has(objects[entry], path)]
            for entry, paths in RELEASED["attributes"].items()
        }
    assert_kept("attributes", found)
