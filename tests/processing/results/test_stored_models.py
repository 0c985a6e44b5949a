"""A stored model's coefficients mean something only with the terms that they were fitted to.

If this fails, a change to the bands, smoothers or terms has altered what users' results.h5 predict.
Keep the old computation for old files; do not write these files again.
"""

import gzip
from pathlib import Path

import pytest

from processing.core.scores import score
from processing.models.ensemble.model import ForceModel
from processing.results.file import read_branch
from processing.results.summary import read_summary
from tests.support.muscles import as_emg, trial

STORED = Path(__file__).parents[1] / "stored"
WHEN_STORED = {
    "default": [32.937, 47.974, 38.876, 87.957],
    "causal": [34.216, 50.21, 45.165, 83.575],
}


@pytest.mark.parametrize("name", WHEN_STORED)
def test_a_stored_model_predicts_what_it_did(tmp_path, name):
    results = tmp_path / "results.h5"
    results.write_bytes(gzip.decompress((STORED / f"results-1-{name}.h5.gz").read_bytes()))
    assert read_summary(results).physiology.delay.median_ms == pytest.approx(60, abs=15)
    model = read_branch(results, "estimator", ForceModel)
    emg, force = trial(2, (1, 0.6, 0.4))
    estimate = model.predict(as_emg(emg))
    assert score(force, estimate).fit > 80
    assert estimate[[900, 1600, 5400, 7600]] == pytest.approx(WHEN_STORED[name], abs=0.01)
