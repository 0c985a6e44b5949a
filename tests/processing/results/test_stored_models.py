"""A stored model's coefficients mean something only with the terms that they were fitted to.

If this fails, a change to the bands, smoothers or terms has altered what users' results.h5 predict.
Keep the old computation for old files; do not write these files again.
"""

import gzip
import json
from pathlib import Path

import pytest

from gripline import load_model
from processing.core.scores import score
from processing.models.ensemble.model import ForceModel
from processing.report.stored import StoredReport
from processing.results.file import read_branch
from processing.results.measurement import read_measurement
from processing.results.summary import read_summary
from tests.support.muscles import RATE_HZ, as_emg, trial
from tests.support.stored import stored_emg

STORED = Path(__file__).parents[1] / "stored"
WHEN_STORED = {
    "default": [32.937, 47.974, 38.876, 87.957],
    "causal": [34.216, 50.21, 45.165, 83.575],
}


def unpacked(name, path):
    path.write_bytes(gzip.decompress((STORED / f"{name}.h5.gz").read_bytes()))
    return path


@pytest.mark.parametrize("name", WHEN_STORED)
def test_a_stored_model_predicts_what_it_did(tmp_path, name):
    results = unpacked(f"results-1-{name}", tmp_path / "results.h5")
    assert read_summary(results).physiology.delay.median_ms == pytest.approx(60, abs=15)
    model = read_branch(results, "estimator", ForceModel)
    emg, force = trial(2, (1, 0.6, 0.4))
    estimate = model.predict(as_emg(emg))
    assert score(force, estimate).fit > 80
    assert estimate[[900, 1600, 5400, 7600]] == pytest.approx(WHEN_STORED[name], abs=0.01)


@pytest.mark.parametrize("name", ["default", "causal-envelopes", "nonlinear"])
def test_results_of_format_2_open_and_predict_what_they_did(tmp_path, name):
    results = unpacked(f"results-2-{name}", tmp_path / "results.h5")
    then = json.loads((STORED / "predictions-2.json").read_text())[name]
    assert read_summary(results).scores.fit == pytest.approx(then["fit"], abs=0.001)
    assert "held-out fit" in StoredReport.find(results, "").text(100)
    emg, _ = stored_emg(2, envelope=name.endswith("envelopes"))
    force = load_model(results).predict(emg, rate=RATE_HZ)
    assert force[::500] == pytest.approx(then["force"], abs=0.01)


def test_measures_of_format_2_open(tmp_path):
    stored = read_measurement(tmp_path / "s.h5", unpacked("measures-2", tmp_path / "measures.h5"))
    assert stored.measures.column("force_peak").shape == (6, 3)  # Two trials of three grips.
    assert (stored.measures.column("force_peak") > 29).all()
