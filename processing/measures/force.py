"""The measures of one contraction's force."""

import numpy as np
from scipy import ndimage, signal

from processing.core.arrays import Floats, runs
from processing.measures import holes, result
from processing.measures.contractions import Contraction
from processing.measures.onsets import force_onset
from processing.measures.settings import MeasureSettings
from processing.measures.sheet import Sheet
from processing.measures.signals import ForceSignal, frame_length, has_gap, moving_mean

_SLOWEST_FOR_STEADINESS_HZ = 20.0
_SHORTEST_PLATEAU_S = 0.5
_WIDEST_PLATEAU = 0.5
"""The central 90 % of a steady plateau spans no more than this share of its mean."""
_RFD_WINDOWS_MS, _STEEPEST_S = (50, 100, 200), 0.02
_FAST_RISE_S = 0.25
_LONGEST_LAG_S = 1.0
_NEAR_EDGE_S = 0.05
_SPIKE_WINDOW_S, _SPIKE_SHARE, _SPIKE_SDS = 0.03, 0.03, 6.0
_RINGING_S, _RINGING_SHARE, _RINGING_SDS = 0.025, 0.1, 10.0


def measure_level(
    sheet: Sheet, force: ForceSignal, contraction: Contraction, settings: MeasureSettings
) -> None:
    """The plateau's mean, the peak, and steadiness: 100·SD / mean on the plateau."""
    c, rate_hz = contraction, force.rate_hz
    recorded = ~force.lost[c.plateau]
    if has_gap(force.lost[c.span, None], rate_hz)[0] or recorded.sum() < 2:
        sheet.withhold(result.FORCE, "no force measures: a gap in the force")
        return
    plateau = force.samples[c.plateau]
    mean = plateau[recorded].mean()
    sd = (signal.detrend(plateau) if settings.detrend_force else plateau)[recorded].std(ddof=1)
    cv = 100 * sd / mean if mean > 0 else np.nan
    sheet.put(force_mean=mean, force_sd=sd, force_cv_pct=cv)
    _put_peak(sheet, force.samples[c.span], rate_hz)
    slow = f"force sampled at only {force.native_rate_hz:.3g} Hz"
    if force.native_rate_hz < 0.99 * settings.slowest_force_hz:
        timing = (*result.FORCE_ONSET, *result.FORCE_OFFSET)
        sheet.withhold(timing, f"no force onset, delay or RFD: {slow}")
    if force.native_rate_hz < _SLOWEST_FOR_STEADINESS_HZ:
        sheet.withhold(result.STEADINESS, f"no steadiness: {slow}")
    if len(plateau) < _SHORTEST_PLATEAU_S * rate_hz:
        sheet.withhold(result.STEADINESS, "no steadiness: the plateau is too short")


def is_held(force: ForceSignal, contraction: Contraction, rest: float) -> bool:
    plateau = force.samples[contraction.plateau]
    low, high = np.quantile(plateau, (0.05, 0.95))
    return bool(high - low <= _WIDEST_PLATEAU * (plateau.mean() - rest))


def measure_timing(
    sheet: Sheet, force: ForceSignal, contraction: Contraction, cued_fast: bool
) -> tuple[float | None, float | None]:
    """Onset, offset and the rate of force development. Returns the first two, in samples."""
    c, x, rate_hz = contraction, force.samples, force.rate_hz
    # Smoothing has moved the coarse places by up to this much.
    slack = round(_NEAR_EDGE_S * rate_hz)
    rise = x[c.before : min(c.risen + slack, c.stop)]
    fall = x[max(c.falling - slack, c.start) : c.after][::-1]
    up = force_onset(rise, c.start - c.before, rate_hz)
    down = force_onset(fall, c.after - c.stop, rate_hz)
    onset, offset = None if up is None else c.before + up, None if down is None else c.after - down
    for word, at, columns in (
        ("onset", onset, result.FORCE_ONSET),
        ("offset", offset, result.FORCE_OFFSET),
    ):
        if at is None:
            sheet.withhold(columns, f"no force {word}: too little rest beside the contraction")
        elif force.lost[max(int(at) - slack, 0) : int(at) + slack].sum() > 0.01 * rate_hz:
            sheet.withhold(columns, f"no force {word}: a gap in the force")
        else:
            sheet.put(**{columns[0]: at / rate_hz - force.lag_s})
            remark = f"force times corrected for a converter's lag of {1000 * force.lag_s:.3g} ms"
            sheet.note(remark, bool(force.lag_s))
            if force.holes_s is not None:
                holes.qualify_edge(sheet, force.holes_s, at, rate_hz, word)
    if onset is not None and (cued_fast or c.risen - onset <= _FAST_RISE_S * rate_hz):
        _put_rfd(sheet, force, int(onset), c)
        sheet.note(
            "RFD of a grip that was not cued as fast",
            np.isfinite(sheet.get("rfd_peak")) & (not cued_fast),
        )
    return onset, offset


def measure_tracking(sheet: Sheet, force_pct: Floats, target_pct: Floats, rate_hz: float) -> None:
    """Force less target, both in % MVC over a whole trial, while the target is above zero.

    The lag is the shift of the force, up to 1 s, that leaves the least squared error.
    """
    asked = target_pct > 0
    if not asked.any():
        return
    errors = (force_pct - target_pct)[asked]
    sheet.put(
        tracking_rmse_pct_mvc=np.sqrt(np.mean(errors**2)), tracking_bias_pct_mvc=errors.mean()
    )
    step = frame_length(rate_hz)
    reach, wanted = round(_LONGEST_LAG_S * rate_hz / step), target_pct[::step]
    padded = np.pad(force_pct[::step], reach, mode="edge")
    costs = [np.var(padded[k : k + len(wanted)] - wanted) for k in range(2 * reach + 1)]
    if 0 < (best := int(np.argmin(costs))) < 2 * reach:
        sheet.put(tracking_lag_ms=1000 * (best - reach) * step / rate_hz)
    else:
        sheet.withhold(("tracking_lag_ms",), "no tracking lag: the force does not follow")


def measure_failure(
    sheet: Sheet,
    force: ForceSignal,
    contraction: Contraction,
    level: float,
    settings: MeasureSettings,
) -> None:
    """From first reaching `failure_pct` of `level` until force stays below that for `failure_s`.

    A drop that lasts until the end of the trial counts too, however short it is.
    """
    rate_hz, columns = force.rate_hz, ("time_to_failure_s",)
    smooth = moving_mean(force.samples, 0.1, rate_hz)
    above = smooth[contraction.start :] >= settings.failure_pct / 100 * level
    if not above[: contraction.stop - contraction.start].any():
        sheet.withhold(columns, "no time to failure: the target was not reached")
        return
    held = above[above.argmax() :]
    for start, stop in runs(~held).tolist():
        if stop - start >= settings.failure_s * rate_hz or stop == len(held):
            sheet.put(time_to_failure_s=start / rate_hz)
            return
    sheet.withhold(columns, "no time to failure: the trial ended before the hold failed")


def _put_peak(sheet: Sheet, force: Floats, rate_hz: float) -> None:
    """The highest sample, unless that is a spike too brief for a muscle and too high for noise."""
    lasting = ndimage.median_filter(force, 2 * round(_SPIKE_WINDOW_S * rate_hz / 2) + 1)
    margin = max(_SPIKE_SHARE * np.ptp(lasting), _SPIKE_SDS * np.std(force - lasting))
    is_spike = bool(force.max() > lasting.max() + margin)
    sheet.put(force_peak=(lasting if is_spike else force).max())
    sheet.note(
        "a brief spike was left out of the peak force",
        np.isfinite(sheet.get("force_peak")) & is_spike,
    )


def _rings(rise: Floats, noise_sd: float, rate_hz: float) -> bool:
    """Whether force falls back and rises again, each faster than a muscle relaxes."""
    width = max(round(_RINGING_S * rate_hz), 2)
    least = max(_RINGING_SHARE * np.ptp(rise), _RINGING_SDS * noise_sd)
    fallen = ndimage.maximum_filter1d(rise, width, origin=(width - 1) // 2, mode="nearest") - rise
    to_gain = ndimage.maximum_filter1d(rise, width, origin=-(width // 2), mode="nearest") - rise
    return bool(np.any(np.minimum(fallen, to_gain) > least))


def _put_rfd(sheet: Sheet, force: ForceSignal, onset: int, c: Contraction) -> None:
    """Force gained from the onset, over the time taken; and the steepest 20 ms of the rise.

    See Maffiuletti and others, Eur J Appl Physiol 116, 2016.
    """
    rate_hz = force.rate_hz
    longest = int(max(_RFD_WINDOWS_MS) / 1000 * rate_hz) + 2
    stop = min(max(c.plateau_start, onset + longest), c.plateau_stop)
    rise = force.samples[onset:stop]
    if len(rise) < 2:
        return
    rest = force.samples[max(onset - longest, c.before) : onset + 1]
    if _rings(rise, float(rest.std()), rate_hz):
        reason = "no RFD: the force rings as it rises, which force_low_pass_hz can smooth"
        sheet.withhold(result.RFD, reason)
    places = np.arange(len(rise))
    for window_ms in _RFD_WINDOWS_MS:
        gained = np.interp(window_ms / 1000 * rate_hz, places, rise, right=np.nan) - rise[0]
        sheet.put(**{f"rfd_0_{window_ms}_ms": float(1000 * gained / window_ms)})
    if len(rise) > (width := max(round(_STEEPEST_S * rate_hz), 1)):
        sheet.put(rfd_peak=np.max(rise[width:] - rise[:-width]) * rate_hz / width)
    if force.holes_s is not None:
        holes.qualify_rfd(sheet, force.holes_s, slice(onset, stop), rate_hz, _RFD_WINDOWS_MS)
