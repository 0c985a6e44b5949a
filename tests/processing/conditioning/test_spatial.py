import numpy as np
import pytest
from scipy import stats

from processing.conditioning.spatial import kurtosis_improvement, spatial_filter, windows
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS

CHANNELS = np.random.default_rng(0).laplace(size=(500, 9))
c1, c2, c3, c4, c5, c6, c7, c8, c9 = CHANNELS.T
SIDES, CORNERS = c2 + c3 + c4 + c5, c6 + c7 + c8 + c9
FORMULAS = {
    "LSD": c1 - c2,
    "TSD": c1 - c5,
    "LDD": 2 * c1 - c2 - c3,
    "TDD": 2 * c1 - c5 - c4,
    "NDD": 4 * c1 - SIDES,
    "IB2": 12 * c1 - 2 * SIDES - CORNERS,
    "IR": 8 * c1 - SIDES - CORNERS,
    "NLT": c1**2 - c5 * c4,
    "NLL": c1**2 - c2 * c3,
    "NLTOD": 2 * c1**2 - c5 * c4 - c2 * c3,
    "NLAFD": 4 * c1**2 - c5 * c4 - c2 * c3 - c7 * c9 - c6 * c8,
    ((0, 0, 1), (0, 0, 0), (0.5, 0, 0)): c6 + c8 / 2,
}


@pytest.mark.parametrize("spatial", FORMULAS)
def test_each_filter_on_the_papers_array(spatial):
    (window,) = windows(RIGS.load("grid9").layout)
    assert spatial_filter(CHANNELS[:, window], spatial) == pytest.approx(FORMULAS[spatial])


def test_the_mask_is_turned_where_the_fibres_run_down_the_columns():
    by_centre = {window[4] + 1: window for window in windows(RIGS.load("grid64").layout)}
    assert [sensor + 1 for sensor in by_centre[35][3:6]] == [34, 35, 36]
    assert len(by_centre) == 11 * 3 - 1  # one window would take in the hole
    assert windows(Layout.line(9)) == []


def test_kurtosis_improvement_is_the_ratio_of_scipys():
    expected = stats.kurtosis(FORMULAS["NLT"]) / stats.kurtosis(c1)
    assert kurtosis_improvement(FORMULAS["NLT"], c1) == pytest.approx(expected)
