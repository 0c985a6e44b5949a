"""Where force or EMG leaves its resting level. An offset is an onset with time reversed.

A threshold comes late on a slow rise, and early if the signal is smoothed first. So a model of the
rise is fitted to the unsmoothed samples instead, and its start is taken.
"""

import numpy as np
from scipy import fft, ndimage

from processing.core.arrays import Floats, in_blocks

LEAST_EMG_RISE = 2.0
"""EMG that does not reach this many times its resting RMS has no onset."""
_FOOT_SHARE, _FOOT_SDS = 0.05, 6.0
_SHORTEST_REST_S = 0.04
_FORCE_LEAD_S = 0.5
_JOLT_S, _SPIKE_S = 0.1, 0.005
_FINEST_BIN_S, _MOST_BINS = 0.002, 320
_RISE_TIMES = np.geomspace(1, _MOST_BINS, 13)
"""In bins. The best of them is then varied by the factors of `_FINER`."""
_FINER = np.geomspace(1 / 1.4, 1.4, 13)


def force_onset(force: Floats, coarse: int, rate_hz: float) -> float | None:
    """The sample at which force starts to rise. None if no rest comes before that.

    `force` runs from rest to half of the contraction's level, and `coarse` is a place early in the
    rise. The foot of the rise, up to a tenth of that height or 6 SD of the noise, is fitted by
    least squares with rest + a·(t − t₀)ⁿ, for n = 1 and 2. The method is gripline's own.
    """
    lead = max(round(_FORCE_LEAD_S * rate_hz), len(force) - coarse)
    first = max(coarse - lead, 0)
    shortest = max(round(_SHORTEST_REST_S * rate_hz), 2)
    if coarse - first < shortest:
        return None
    rest = force[first : first + max((coarse - first) // 3, shortest)]
    rise = force[first:] - np.median(rest)
    height = rise[coarse - first :].max(initial=0)
    foot = min(max(2 * _FOOT_SHARE * height, _FOOT_SDS * rest.std()), 0.9 * height)
    if not (height > 0 and (under := np.flatnonzero(rise[: rise.argmax()] < foot)).size):
        return None
    end = _end_of_foot(rise, int(under[-1]), foot, _FOOT_SDS * rest.std(), rate_hz)
    # Summed twice from the end, the rise gives Σ rise·(t − t₀) for every t₀; thrice, a parabola's.
    sums, ramp = np.cumsum(rise[: end + 2][::-1]), np.ones(end + 2)
    explained = []
    for _ in range(2):
        sums, ramp = np.cumsum(sums), np.cumsum(ramp)
        explained.append(np.maximum(sums, 0) ** 2 / np.cumsum(ramp**2))
    onset = len(sums) - 2 - int(np.max(explained, axis=0).argmax())
    return float(first + onset) if onset >= shortest / 2 else None


def emg_onsets(power: Floats, resting: int, active: int, rate_hz: float) -> Floats:
    """For each sensor, the sample at which its EMG starts to rise; NaN where it clearly does not.

    `power` is the squared EMG, samples × sensors, at rest for the first `resting` samples and
    active for the last `active`. The standard deviation σ(t) is taken to rise in a straight line
    between those two levels, from t₀ to t₀ + τ. The t₀ and τ of greatest likelihood minimise
    Σ x²/σ² + ln σ². Such estimates depend less on the rise time and the noise than thresholds do
    (Staude and Wolf, Med Eng Phys 21, 1999).
    """
    high = power[-active:].mean(axis=0) + 1e-300
    low = np.maximum(power[:resting].mean(axis=0), 1e-6 * high)
    width = max(round(_FINEST_BIN_S * rate_hz), -(-len(power) // _MOST_BINS), 1)
    binned = (in_blocks(power, width).mean(axis=1) / low).T
    ratio = np.sqrt(high / low)
    rise_times = np.tile(_RISE_TIMES, (len(ratio), 1))
    best = _costs(binned, ratio, rise_times).min(axis=2).argmin(axis=1)
    costs = _costs(binned, ratio, np.outer(_RISE_TIMES[best], _FINER))
    onsets = costs.min(axis=1).argmin(axis=1) * width
    return np.where((ratio >= LEAST_EMG_RISE) & (onsets >= resting / 2), onsets, np.nan)


def _end_of_foot(rise: Floats, last: int, foot: float, noise: float, rate_hz: float) -> int:
    """`last` is the last sample under `foot`. A force that rings has passed it just before."""
    first = max(last - round(_JOLT_S * rate_hz), 0)
    before = ndimage.median_filter(rise[first : last + 1], 2 * round(_SPIKE_S * rate_hz / 2) + 1)
    fallen = np.max(np.maximum.accumulate(before) - before)
    if fallen > max(foot / 2, noise) and before[0] < foot <= before.max():
        return first + int(np.argmax(before >= foot)) - 1
    return last


def _costs(binned: Floats, ratio: Floats, rise_times: Floats) -> Floats:
    """Sensors × rise times × t₀: each cost less that of no rise at all, which is a correlation."""
    count = binned.shape[1]
    shapes = np.minimum((np.arange(count) + 0.5) / rise_times[..., None], 1)
    variance = (1 + np.maximum(ratio - 1, 0)[:, None, None] * shapes) ** 2
    size = fft.next_fast_len(2 * count, real=True)
    products = fft.rfft(binned, size)[:, None] * fft.rfft(1 / variance - 1, size).conj()
    penalties = np.cumsum(np.log(variance), axis=2)[..., ::-1]
    return np.asarray(fft.irfft(products, size)[..., :count] + penalties)
