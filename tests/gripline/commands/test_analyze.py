import html
from pathlib import Path

import numpy as np
import pytest

from processing.results.summary import read_summary
from protocols.rigs.layout import Layout
from tests.support.muscles import RATE_HZ, trial
from tests.support.recordings import GRID_RATE_HZ, grid_trial
from tests.support.sessions import make_session


def report_of(line):
    return html.unescape(Path(line["report"]).read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("recipe", "remark"), [("default", "looks ahead in time"), ("causal", "past EMG only")]
)
def test_a_folds_score_is_what_predict_achieves_on_that_trial(cli, tmp_path, recipe, remark):
    *known, (emg, force) = [trial(seed, (1, 0.6, 0.4), seconds=9) for seed in range(3)]
    emg[3000:3100] = np.nan
    whole = make_session(tmp_path / "whole.h5", [*known, (emg, force)], RATE_HZ)
    training = make_session(tmp_path / "training.h5", known, RATE_HZ)
    new = make_session(tmp_path / "new.h5", [(emg, None)], RATE_HZ)

    scored, trained = (
        cli("analyze", path, "--recipe", recipe, "--json").lines[0] for path in (whole, training)
    )
    assert cli("predict", trained["results"], new, "--out", tmp_path / "force.csv").code == 0
    estimate = np.loadtxt(tmp_path / "force.csv", delimiter=",", skiprows=1)[:, 2]
    fit = 100 * (1 - np.linalg.norm(force - estimate) / np.linalg.norm(force - force.mean()))
    assert scored["force"]["folds"][2]["fit"] == pytest.approx(fit, abs=1e-4)
    assert fit > 70
    assert remark in report_of(scored)


def test_the_report_on_a_real_grid(cli, tmp_path, shared_data):
    emg, force = grid_trial(shared_data)
    rows_5_to_12 = np.array([[26 - row, 25 + row] for row in range(5, 13)])
    layout = Layout.grid(8, 2).model_copy(update={"pitch_mm": 8, "fibres": "along_columns"})
    trials = [(emg[:, rows_5_to_12.ravel() - 1], force)]
    path = make_session(tmp_path / "grid.h5", trials, GRID_RATE_HZ, layout=layout)

    (line,) = cli("analyze", path, "--json").lines
    assert line["force"]["fit"] > 80
    assert line["physiology"]["innervation_zone"] == {"row": 6}
    report = report_of(line)
    for words in (
        "The innervation zone is at row 6",
        "The conduction velocity is",
        "electromechanical delay is",
        "median frequency",
        "checked only on constructed truth",
        "of the held-out samples",
    ):
        assert words in report
    stored = read_summary(tmp_path / line["results"]).physiology
    assert stored.as_json() == line["physiology"]
