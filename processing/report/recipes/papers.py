"""The stages that the papers' recipes share, in words."""

from typing import Any

from processing.conditioning.chain import Envelope, Frontend
from processing.conditioning.filters import BandPass, Family, can_smooth_force
from processing.conditioning.spatial import name_of
from processing.core.trial_data import Dataset
from processing.recipes.recipe import FittedSession
from protocols.base.text import listed

FAMILY_NAMES: dict[Family, str] = {
    "bessel": "Bessel",
    "butterworth": "Butterworth",
    "chebyshev1": "Chebyshev I",
    "chebyshev2": "Chebyshev II",
}


def conditioning(frontend: Frontend, data: Dataset) -> str:
    settings, rate_hz = frontend.settings, data.rate_hz
    mains = sorted({str(hz) for one in data.segments if (hz := frontend.mains_hz(one.emg))})
    steps = [f"band-passed at {band_pass(settings.band_pass, rate_hz)}"]
    if mains:
        where = " where hum was found" if settings.notch == "auto" else ""
        steps.append(f"notched at {listed(mains)} Hz and harmonics{where}")
    if settings.spatial != "none":
        steps.append(f"spatially filtered by {name_of(settings.spatial)}")
    steps += ["full-wave rectified", f"smoothed by {_envelope(settings.envelope, rate_hz)}"]
    force = (
        f"Force was low-passed at {settings.force_low_pass_hz:g} Hz (Chebyshev II)."
        if can_smooth_force(rate_hz, settings.force_low_pass_hz)
        else "Force was not low-passed, since the rate leaves no room for it."
    )
    averaged = "Both were averaged down to" if frontend.rate_hz < rate_hz else "Models ran at"
    return (
        f"EMG was {listed(steps)}. {force} {averaged} {frontend.rate_hz:.6g} Hz. The time "
        f"constants of linear blocks were limited to {settings.slowest_s:g} s."
    )


def band_pass(band: BandPass, rate_hz: float) -> str:
    high_hz = band.upper_edge_hz(rate_hz)
    lowered = (
        f", lowered from {band.high_hz:g} Hz to suit the rate" if high_hz < band.high_hz else ""
    )
    return (
        f"{band.low_hz:g}–{high_hz:.4g} Hz{lowered} ({FAMILY_NAMES[band.family]}, "
        f"order {band.order}, forwards and backwards)"
    )


def sensor_models(fitted: FittedSession[Any]) -> str:
    """A sentence to append, for a recipe whose own models do not each read one sensor."""
    sensors = fitted.data.sensors
    if len(sensors.names) < 2 or not sensors.layout.on_one_muscle:
        return ""
    return " To compare the sensors, an OE [2 2 1] model was fitted to the envelope of each alone."


def _envelope(envelope: Envelope, rate_hz: float) -> str:
    if envelope.kind == "wavelet":
        level = envelope.level(rate_hz)
        return (
            f"the level-{level} approximation of a {envelope.wavelet} wavelet transform "
            f"(0–{rate_hz / 2 ** (level + 1):.1f} Hz)"
        )
    if envelope.kind == "bayes":
        return (
            f"a Bayesian filter ({envelope.likelihood.replace('_g', '-G')} likelihood, "
            f"{envelope.levels} levels on a scale fixed in training, "
            f"α = {envelope.alpha:.2g}/s, β = {envelope.beta:.2g}/s)"
        )
    return (
        f"a moving average of {envelope.window_s:g} s" if envelope.window_s else "decimation alone"
    )
