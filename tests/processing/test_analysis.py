import gzip
import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from gripline import GriplineError, analyze, open_session
from processing.analysis import analyze_session
from processing.prediction import Predictor
from processing.recipes.catalog import RecipeFile
from processing.report.stored import StoredReport
from processing.results.summary import read_summary
from processing.reuse import current_analysis, results_path
from tests.support.planted import RATE, grip_session
from tests.support.sessions import make_session

STORED = Path(__file__).parent / "stored"


@pytest.fixture(scope="module")
def analysed(tmp_path_factory):
    path = grip_session(tmp_path_factory.mktemp("analysed") / "s.h5")
    before, told = path.read_bytes(), []
    result = analyze_session(path, "dissertation", progress=lambda *news: told.append(news))
    assert path.read_bytes() == before
    return result, told


def test_the_json_line_keeps_its_contract(analysed):
    result, _ = analysed
    line = json.loads(json.dumps(result.as_json(), allow_nan=False))
    folder = result.session.parent / "s.results" / "dissertation"
    assert (line["results"], line["report"]) == (
        str(folder / "results.h5"),
        str(folder / "report.html"),
    )
    assert (line["recipe"], line["cached"]) == ("dissertation", False)
    assert set(line["force"]) >= {"fit", "r", "r2", "rmse", "folds"}
    assert line["force"]["fit"] == pytest.approx(
        np.mean([f["fit"] for f in line["force"]["folds"]])
    )
    point = line["motor_point"]
    assert (point["decided"], point["sensor"]) == (True, "emg2")
    assert list(point["belief"]) == list(point["plausibility"]) == ["emg1", "emg2", "emg3"]
    assert 0 < point["conflict"] < 1


def test_progress_only_moves_forwards(analysed):
    fractions = [fraction for fraction, _ in analysed[1]]
    assert np.diff(fractions).min() > -1e-9
    assert (fractions[0], fractions[-1]) == (0, 1)


def test_plain_h5py_reads_the_models_settings_versions_and_checksum(analysed):
    result, _ = analysed
    with h5py.File(result.results) as file, open_session(result.session) as session:
        assert dict(file.attrs) == {"format": "gripline-results", "format_version": 2}
        made = file["digest/provenance"]
        samples = session.read(0, session.sample_count).tobytes()
        assert made.attrs["checksum"] == hashlib.sha256(samples).hexdigest()
        assert json.loads(made.attrs["settings"])["conditioning"]["envelope"]["wavelet"] == "db44"
        assert "scipy" in made["software/keys"].asstr()[()]
        assert file["estimator/bank/models/1/0/F"][0] == 1


def test_the_digest_holds_each_trials_traces(analysed):
    result, _ = analysed
    trial = read_summary(result.results).trials[1]
    with open_session(result.session) as session:
        force = session.trials[1].force
    assert trial.measured == pytest.approx(
        np.interp(trial.time_s * RATE, range(4000), force), abs=1
    )
    assert np.corrcoef(trial.measured, trial.estimated)[0, 1] == pytest.approx(
        trial.scores.r, abs=0.01
    )


def test_reading_a_digest_loads_nothing_heavy(analysed):
    code = (
        "import sys, pathlib; from processing.reuse import current_analysis;"
        "assert current_analysis(pathlib.Path(sys.argv[1]), 'dissertation').summary.headline;"
        "assert not {'scipy', 'numba', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code, analysed[0].session], check=True)


def test_a_result_is_current_until_the_session_or_the_recipes_settings_change(analysed, tmp_path):
    shutil.copytree(analysed[0].session.parent, tmp_path, dirs_exist_ok=True)
    path, recipe = tmp_path / "s.h5", tmp_path / "dissertation.toml"
    text = RecipeFile.find("dissertation").text
    recipe.write_text(text + "\n# a comment", encoding="utf-8")
    assert current_analysis(path, recipe).cached
    recipe.write_text(text.replace("window = 30", "window = 31"), encoding="utf-8")
    assert current_analysis(path, recipe) is None
    path.unlink()
    assert current_analysis(grip_session(path, trials=3), "dissertation") is None


@pytest.mark.parametrize("name", ["../../up", "..", "C:\\x"])
def test_a_recipes_name_cannot_lead_out_of_the_results_folder(tmp_path, name):
    (tmp_path / "r.toml").write_text(f"name = '{name}'\nkind = 'fusion'")
    path = results_path(tmp_path / "s.h5", tmp_path / "r.toml").resolve()
    assert path.parent.parent == tmp_path.resolve() / "s.results"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "Cannot read"),
        (b"", "is empty"),
        (b"time,emg\n", "not a gripline session"),
        (3000, "truncated"),
    ],
)
def test_a_bad_file_names_its_cause_and_leaves_nothing_behind(analysed, tmp_path, content, cause):
    if content is not None:
        whole = analysed[0].session.read_bytes()
        (tmp_path / "s.h5").write_bytes(whole[:content] if isinstance(content, int) else content)
    with pytest.raises(GriplineError, match=cause):
        analyze(tmp_path / "s.h5", "dissertation")
    assert not (tmp_path / "s.results").exists()


def test_a_place_that_cannot_take_results_is_refused(analysed):
    with pytest.raises(GriplineError, match=r"is not a folder.*--out"):
        analyze(analysed[0].session, "dissertation", out=analysed[0].session)


@pytest.mark.parametrize("name", ["dissertation", "nonlinear", "sweep", "masks"])
def test_results_of_format_1_still_open_and_predict_what_they_did(tmp_path, name):
    results = tmp_path / "results.h5"
    results.write_bytes(gzip.decompress((STORED / f"results-1-{name}.h5.gz").read_bytes()))
    assert "held-out fit" in StoredReport.find(results, "").text(100)
    time = np.arange(1000)[:, None] / RATE
    emg = (0.5 + 0.3 * np.sin(3 * time)) * np.sin(2 * np.pi * (83 + 7 * np.arange(9)) * time)
    with open_session(make_session(tmp_path / "s.h5", [(emg, None)], RATE)) as session:
        force = Predictor(results, session).force(session.trials[0])
    expected = json.loads((STORED / "predictions-1.json").read_text())[name]
    assert force[::100] == pytest.approx(expected, abs=0.01)
