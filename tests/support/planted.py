"""Small made-up recordings whose truth is known, and recipes cut down to run on them quickly."""

import numpy as np
from scipy.signal import lfilter

from protocols.rigs.layout import Layout
from tests.support.sessions import make_session

RATE = 500.0
GRID = Layout(positions=((7, 5, 6), (2, 1, 3), (8, 4, 9)), pitch_mm=15, fibres="along_rows")

_TINY_SEARCH = "generations = 3\nfirst_population = 6\npopulation = 4\nkept = 2\n"
QUICK_RECIPES = {
    "nonlinear": f"""
        kind = "fusion"
        models = [
            {{ structure = "hw", input_curve = "saturation", output_curve = "none" }},
            {{ structure = "nlarx", nonlinearity = "tree_partition", units = 2 }},
            {{ structure = "oe" }},
        ]
        conditioning.envelope = {{ kind = "bayes", levels = 20 }}
        [bayes_search]
        {_TINY_SEARCH}
        [window_search]
        {_TINY_SEARCH}
    """,
    "sweep": """
        kind = "filter-sweep"
        iir = [{ family = "bessel" }]
        spatial = ["LDD", "NLT"]
        conditioning.envelope.kind = "mean"
        sweep = { nb = [2, 3], nf = [3], units = 2, windows = 1 }
    """,
    "masks": f"""
        kind = "mask-search"
        masks = ["LSD", [[0, -1, 0], [0, 2, 0], [0, -1, 0]]]
        model = {{ input_curve = "none", output_curve = "none" }}
        conditioning.envelope.kind = "mean"
        [search]
        {_TINY_SEARCH}
    """,
}


def quick_recipe(folder, name):
    path = folder / f"{name}.toml"
    path.write_text(QUICK_RECIPES[name], encoding="utf-8")
    return path


def fit_pct(measured, estimated):
    spread = np.linalg.norm(measured - np.mean(measured))
    return 100 * (1 - np.linalg.norm(measured - estimated) / spread)


def grip(seed, shares=(0.3, 1.0, 0.3), seconds=8.0, rate=RATE):
    """`(emg, force)`. A sensor hears the gripping muscle by its share, and another besides."""
    random = np.random.default_rng(seed)
    time = np.arange(round(seconds * rate)) / rate

    def drive():
        knots = np.arange(0, seconds + 1, 0.7)
        return np.interp(time, knots, random.uniform(0, 1, len(knots)) ** 1.5)

    own, pole = drive(), np.exp(-1 / (0.08 * rate))
    force = 100 * lfilter([1 - pole], [1, -pole], own, zi=[pole * own[0]])[0]
    levels = np.column_stack([0.03 + share * own + (1 - share) * drive() for share in shares])
    return levels * random.normal(size=levels.shape), force


def grip_session(path, shares=(0.3, 1.0, 0.3), trials=2, seconds=8.0, **fields):
    return make_session(path, [grip(n, shares, seconds) for n in range(trials)], RATE, **fields)


def grid_session(path, trials=2, seconds=6.0):
    return grip_session(path, (1.0, *[0.9] * 8), trials, seconds, layout=GRID)
