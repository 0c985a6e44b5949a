import re

import numpy as np
import pytest

from gripline import GriplineError, analyze, open_session
from processing.analysis import analyze_session, examine
from processing.conditioning.chain import Conditioning, Frontend
from processing.core.runtime.work import Work
from processing.core.trial_data import Emg
from processing.models.envelope_models import identification_data
from processing.prediction import Predictor
from processing.recipes.catalog import RECIPES, RecipeFile
from processing.recipes.sweep import Sweep
from processing.report.recipes import text_of
from processing.results.blocks import DataTable
from tests.support.planted import (
    GRID,
    QUICK_RECIPES,
    RATE,
    fit_pct,
    grid_session,
    grip,
    grip_session,
    quick_recipe,
)
from tests.support.recordings import GRID_RATE_HZ, GRIP_RATE_HZ, SUBJECTS, grid_trial, grip_trials
from tests.support.sessions import make_session
from tests.support.studies import dataset, simulated, validated


def examined(path, recipe, jobs=1):
    with open_session(path) as session:
        return examine(session, RecipeFile.find(recipe).load(), Work(jobs=jobs))


def tables(fitted, explanation):
    sections = text_of(fitted.recipe).sections(fitted, explanation)
    blocks = (block for section in sections for block in section.blocks)
    return [block for block in blocks if isinstance(block, DataTable)]


def written(tmp_path, text):
    (tmp_path / "recipe.toml").write_text(text, encoding="utf-8")
    return tmp_path / "recipe.toml"


@pytest.mark.parametrize("name", RECIPES.names())
def test_every_shipped_recipe_is_valid_and_described(name):
    assert RecipeFile.find(name).load().description


def test_the_dissertation_reaches_62_percent_on_the_real_grips(shared_data):
    fits = []
    for subject in SUBJECTS:
        data = dataset(grip_trials(shared_data, subject), GRIP_RATE_HZ)
        fits += [s.fit for s in validated(data, "dissertation").held_out().by_trial.values()]
    assert len(fits) == 26
    assert np.median(fits) >= 62


def test_three_real_grid_channels_go_through_fusion_and_dempsters_rule(shared_data, tmp_path):
    emg, force = grid_trial(shared_data)
    path = make_session(tmp_path / "s.h5", [(emg[:, 33:36], force)], GRID_RATE_HZ)
    result = analyze(path, "dissertation")
    assert result.force.fit > 40
    assert sum(result.motor_point.belief.values()) == pytest.approx(1)
    assert "Adaptive KIC weight" in result.report.read_text(encoding="utf-8")


@pytest.mark.parametrize("name", QUICK_RECIPES)
def test_each_kind_runs_on_the_real_grid(shared_data, tmp_path, name):
    emg, force = grid_trial(shared_data)
    window = np.array([22, 29, 48, 21, 30, 47, 20, 31, 46]) - 1
    layout = {"positions": [[1, 2, 3], [4, 5, 6], [7, 8, 9]], "fibres": "along_columns"}
    path = make_session(tmp_path / "s.h5", [(emg[::2, window], force[::2])], 1024.0, layout=layout)
    fitted, explanation = examined(path, quick_recipe(tmp_path, name))
    assert fitted.held_out.scores.r > 0.6
    assert explanation.paper.fit > fitted.held_out.scores.fit


def test_the_dissertation_finds_the_planted_sensor_and_labels_the_papers_score(tmp_path):
    fitted, explanation = examined(grip_session(tmp_path / "s.h5", (1, 0.3, 0.3)), "dissertation")
    assert explanation.motor_point.sensor == "emg1"
    assert "read the measured force" in explanation.paper.how
    assert tables(fitted, explanation)[0].head == (
        "sensor",
        "OE [2 2 1]",
        "ARX [2 2 1]",
        "ARMAX [2 2 2 1]",
        "BJ [2 2 2 2 1]",
    )
    assert fitted.held_out.scores.fit > 60


@pytest.mark.parametrize("name", QUICK_RECIPES)
def test_each_kind_stores_a_model_that_predicts_a_new_trial(tmp_path, name):
    result = analyze(grid_session(tmp_path / "s.h5"), quick_recipe(tmp_path, name), jobs=1)
    assert result.force.fit > 40
    assert result.motor_point is not None
    assert "not held-out" in result.report.read_text(encoding="utf-8")
    emg, force = grip(9, (1.0, *[0.9] * 8))
    with open_session(make_session(tmp_path / "new.h5", [(emg, None)], RATE)) as new:
        assert fit_pct(force, Predictor(result.results, new).force(new.trials[0])) > 40


def test_a_search_gives_the_same_result_for_any_number_of_jobs(tmp_path):
    path = grid_session(tmp_path / "s.h5")
    for name in QUICK_RECIPES:
        recipe = quick_recipe(tmp_path, name)
        (one, its_findings), (two, explanation) = (examined(path, recipe, jobs) for jobs in (1, 2))
        assert vars(one.held_out.scores) == pytest.approx(vars(two.held_out.scores), rel=1e-12)
        assert tables(one, its_findings) == tables(two, explanation)


def test_an_interrupted_search_writes_nothing(tmp_path):
    def interrupt(fraction, label):
        if label.startswith("Fitting") and fraction > 0.1:
            raise KeyboardInterrupt

    path, recipe = grid_session(tmp_path / "s.h5"), quick_recipe(tmp_path, "sweep")
    with pytest.raises(KeyboardInterrupt):
        analyze_session(path, recipe, progress=interrupt, jobs=1)
    assert set(tmp_path.iterdir()) == {path, recipe}


@pytest.fixture(scope="module")
def simulated_minute():
    ((emg, force),), _, _ = simulated("grid9", seed=1, seconds=60)
    return emg[::2], force[::2]


@pytest.mark.parametrize("name", ["dissertation", "nonlinear-fusion", "sweep", "masks"])
def test_each_paper_reaches_40_percent_on_a_simulated_minute(simulated_minute, tmp_path, name):
    """The two searches of a grid are cut down here; benchmarks/searches.py runs them whole."""
    emg, force = simulated_minute
    if name in QUICK_RECIPES:
        recipe, data = quick_recipe(tmp_path, name), dataset([(emg, force)], 1000.0, layout=GRID)
    else:
        recipe, data = name, dataset([(emg[:, 0], force)], 1000.0)
    assert validated(data, recipe).held_out().scores.fit >= 40


def test_a_masks_gain_is_absorbed_by_the_model_and_its_shape_is_not():
    """Which is why the paper's constrained search can only return the stock mask."""
    trials = [grip(n, (1.0, *[0.6] * 8), seconds=6) for n in range(2)]
    problem = RecipeFile.find("mask-search").load().problem(dataset(trials, RATE, layout=GRID))
    stock, larger, other = (
        problem.judge(((0, 0, 0), row, (0, 0, 0))).unseen.fit
        for row in ((-1, 2, -1), (-7.3, 14.6, -7.3), (-1, 0.2, -1))
    )
    assert larger == pytest.approx(stock, abs=0.1)
    assert other < stock - 5


def test_the_constrained_search_gives_a_reason_and_a_free_one_does_no_worse(tmp_path):
    recipe = written(tmp_path, "constrained = true\n" + QUICK_RECIPES["masks"])
    fitted, explanation = examined(grid_session(tmp_path / "s.h5"), recipe)
    assert "stock mask by construction" in text_of(fitted.recipe).method(fitted)
    assert "genetic" not in text_of(fitted.recipe).method(fitted)
    searched = tables(fitted, explanation)[1]
    assert searched.head == ("mask", "stock", "unconstrained")
    for _, stock, free in searched.rows:
        assert float(stock) <= float(free) + 0.1


def test_a_cell_of_the_sweep_is_the_full_fit_of_its_order():
    data = dataset([grip(3, [0.8], seconds=5)], RATE)
    frontend = Frontend.of(Conditioning(), data)
    sweep, (window,) = Sweep(nb=(2, 6), nf=(3, 8)), data.segments
    u, y = frontend.envelopes(window.emg)[:, 0], frontend.force(window)
    estimation = identification_data(frontend, [u[:200]], [y[:200]])
    alone = [sweep.spec(*order).fit(estimation).simulate(u[50:]) for order in sweep.orders]
    found = sweep.run([frontend], data, Work()).fit.ravel()
    assert found == pytest.approx([fit_pct(y[50:], estimate) for estimate in alone])


@pytest.mark.parametrize("name", ["nonlinear", "sweep"])
def test_a_late_burst_leaves_the_bayesian_estimate_before_it_alone(tmp_path, name):
    text = QUICK_RECIPES[name].replace('kind = "mean"', 'kind = "bayes"')
    data = dataset([grip(n, [1] * 9, seconds=6) for n in range(2)], RATE, layout=GRID)
    model = RecipeFile.find(written(tmp_path, text)).load().fit(data, Work())
    emg, _ = grip(5, [1] * 9)
    loud = emg.copy()
    loud[-250:] *= 50
    calm, burst = (model.predict(Emg(x, RATE, np.isnan(x)))[:3000] for x in (emg, loud))
    assert burst == pytest.approx(calm, abs=0.01)


def test_the_window_search_picks_the_cheapest_window(tmp_path):
    text = RecipeFile.find("dissertation").text.replace("# [window_search]", "[window_search]")
    fitted, _ = examined(grip_session(tmp_path / "s.h5", (0.8, 0.8)), written(tmp_path, text))
    # Weights that read the force follow it best when they look at little else.
    assert 15 <= fitted.validation.final.window < 30


def test_the_shipped_sweep_is_the_papers_10080_models():
    recipe = RecipeFile.find("filter-sweep").load()
    data = dataset([grip(n, [1], seconds=41) for n in range(5)], RATE)
    windows = recipe.sweep.time_windows(data)
    assert len(recipe.iir + recipe.spatial) * len(recipe.sweep.orders) * len(windows) == 10_080
    assert {window.duration_s for window in windows} == {5}
    assert len(Sweep().time_windows(dataset([grip(0, [1], seconds=4.5)], RATE))) == 1


def test_a_model_that_cannot_be_fitted_is_a_marked_cell(tmp_path):
    text = "kind = 'fusion'\nmodels = [{structure = 'oe'}, {structure = 'hw', nb = 200, nf = 200}]"
    fitted, explanation = examined(grip_session(tmp_path / "s.h5", [1]), written(tmp_path, text))
    assert tables(fitted, explanation)[0].rows[0][2] == "failed"
    assert fitted.held_out.scores.fit > 60


def test_a_failed_order_does_not_end_a_sweep(tmp_path):
    text = QUICK_RECIPES["sweep"].replace("nb = [2, 3]", "nb = [2, 150]")
    fitted, _ = examined(grid_session(tmp_path / "s.h5"), written(tmp_path, text))
    fits = fitted.validation.final.result.fit
    assert np.isfinite(fits[..., 0]).all()
    assert np.isnan(fits[..., 1]).all()


@pytest.mark.parametrize("name", ["filter-sweep", "mask-search"])
def test_a_recipe_for_grids_says_why_a_line_will_not_do(tmp_path, name):
    with pytest.raises(GriplineError, match=r"3×3 window.*3 sensors in a line"):
        examined(grip_session(tmp_path / "s.h5"), name)


def test_any_fusion_recipe_may_name_a_spatial_filter_and_the_full_rate(tmp_path):
    text = "kind = 'fusion'\n[conditioning]\nspatial = 'NDD'\nmodel_rate_hz = 'full'"
    fitted, explanation = examined(grid_session(tmp_path / "s.h5"), written(tmp_path, text))
    assert fitted.held_out.scores.fit > 60
    assert len(explanation.motor_point.belief) == 9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("description = 'x'", "kind: this key is required"),
        ("kind = 'fussion'", "did you mean 'fusion'"),
        ("kind = 'fusion'\nfusion.windw = 3", "fusion: unknown key 'windw' (did you mean 'window'"),
        ("kind = 'fusion'\nmodels = [{structure = 'oe', nb = 0}]", "models[1].nb"),
        ("kind = 'fusion'\nconditioning.envelope.kind = 'rms'", "'wavelet', 'bayes', 'mean'"),
        ("kind = 'fusion'\n[bayes_search]", "needs conditioning.envelope.kind"),
        ("kind = 'fusion'\nevidence.sources = ['luck']", "of: kic, fuzzy"),
        ("kind = 'mask-search'\nsearch.kept = 99", "kept must be below population"),
        ("kind = 'mask-search'\nmasks = [[[0, 0, 0], [0, 0, 0], [0, 0, 0]]]", "not 0"),
        ("kind = 'filter-sweep'\nspatial = ['LSX']", "spatial[1]: should be one of LSD"),
        ("kind = 'filter-sweep'\niir = []\nspatial = []", "at least one filter"),
    ],
)
def test_a_wrong_recipe_names_the_file_the_key_and_what_is_allowed(tmp_path, text, message):
    with pytest.raises(GriplineError, match=rf"(?s)recipe\.toml.*{re.escape(message)}"):
        RecipeFile.find(written(tmp_path, text)).load()
