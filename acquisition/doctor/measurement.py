"""`doctor --measure`: what a lab's own equipment does, in words that suit a bug report."""

import os
import platform
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from acquisition.doctor.capture import Capture, capture, true_rate_hz
from acquisition.doctor.diagnosis import Diagnosis
from acquisition.job import Job
from acquisition.service.planning import plan_job
from acquisition.sources.interface import Setup
from processing.core.arrays import Floats
from processing.core.mains import MAINS_HZ
from processing.quality.instrument import LOWEST_HZ, InstrumentFigures, Sine, measure_instrument
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed, quantity
from store.metadata import software_versions

_RATE_TOLERANCE = 1e-3
_MOST_CROSSTALK_DB = -40.0
_MOST_NOISE = 0.005
"""Of the range from the lowest value to the highest."""
_NEAR_A_HARMONIC = 0.005


def measuring_job(
    source: str, rig: str | None, server: str | None, baud: int | None, *, network: bool
) -> Job:
    """The source as `record` would open it. `server`, `baud` and `network` replace the rig's."""
    job = plan_job(None, source=source, rig=rig)
    if network and not job.rig:
        raise GriplineError("To measure streams on the network, give a --rig with lsl.network.")
    changes: dict[str, Any] = {}
    if job.rig and server is not None:
        changes["daq"] = job.rig.daq.model_copy(update={"server": server})
    if job.rig and job.rig.serial and baud:
        changes["serial"] = job.rig.serial.model_copy(update={"baud": baud})
    if job.rig and network:
        changes["lsl"] = job.rig.lsl.model_copy(update={"network": True})
    # Nothing is written. A job with no `out` is the monitor, for which a replay loops.
    fields = {"out": Path(os.devnull), "rig": job.rig and job.rig.model_copy(update=changes)}
    return job.model_copy(update=fields)


def measure_hardware(job: Job, duration_s: float) -> Iterator[Diagnosis]:
    """Record with each input shorted, or with one sine on some of them. Nothing is stored."""
    versions = software_versions() | {"system": platform.platform()}
    text = ", ".join(f"{name} {version}" for name, version in versions.items())
    yield Diagnosis(check="software", status="ok", text=f"{text}.", facts=dict(versions))
    try:
        taken = capture(job, duration_s)
    except GriplineError as error:
        yield Diagnosis(check="source", status="problem", text=str(error))
        return
    setup = taken.setup
    samples = np.concatenate([np.empty((0, len(setup.channels))), *taken.blocks])
    taken.blocks.clear()
    yield _source(taken, samples)
    yield _rate(taken)
    found = measure_instrument(samples, setup.rate_hz, [c.unit for c in setup.channels])
    if found is None:
        text = "Noise, hum, crosstalk and skew need at least 4 s with no gap."
        yield Diagnosis(check="noise", status="problem", text=text)
        return
    yield _noise(setup, found, samples)
    yield _hum(setup, found)
    if found.sine:
        yield _sine(setup, found.sine)
    yield _crosstalk(setup, found.sine)
    yield _skew(setup, found.sine)


def _source(taken: Capture, samples: Floats) -> Diagnosis:
    setup, source = taken.setup, taken.setup.provenance
    driver = source.details.get("driver_version")
    about = [source.kind, setup.identity, f"NI-DAQmx {driver}" if driver else ""]
    doubts = [taken.loss, *taken.warnings, "It is SIMULATED." if source.simulated else ""]
    clipped = [
        channel.name
        for channel, x in zip(setup.channels, samples.T, strict=True)
        if channel.limits and ((x <= channel.limits[0]) | (x >= channel.limits[1])).any()
    ]
    if clipped:
        doubts.append(f"Clipping on {listed(clipped)} spoils the figures. Use a smaller signal.")
    duration_s, measured_s = taken.count / setup.rate_hz, len(samples) / setup.rate_hz
    text = (
        f"{', '.join(filter(None, about))}: {counted(len(setup.channels), 'channel')} for "
        f"{duration_s:.1f} s, with {counted(taken.missing, 'sample')} lost."
    )
    if measured_s < duration_s:
        text += f" The figures after the rate are of the first {measured_s:.0f} s."
    return Diagnosis(
        check="source",
        status="problem" if taken.loss else "warning" if any(doubts) or taken.missing else "ok",
        text=" ".join(filter(None, [text, *doubts])),
        facts={**source.model_dump(mode="json"), "duration_s": duration_s, "lost": taken.missing},
    )


def _rate(taken: Capture) -> Diagnosis:
    stated_hz = taken.setup.rate_hz
    if not (taken.clocked and (measured := true_rate_hz(taken.arrivals))):
        why = "too few samples came" if taken.clocked else "this source has no clock of its own"
        text = f"The stated {stated_hz:.7g} Hz cannot be checked: {why}."
        return Diagnosis(check="rate", status="skipped", text=text)
    rate_hz, margin_hz = measured
    wrong = abs(rate_hz - stated_hz) - margin_hz > _RATE_TOLERANCE * stated_hz
    text = (
        f"{rate_hz:.7g} ± {margin_hz:.2g} Hz by this computer's clock, which is "
        f"{1e6 * (rate_hz / stated_hz - 1):+,.0f} ppm from the stated {stated_hz:.7g} Hz."
    )
    return Diagnosis(
        check="rate",
        status="warning" if wrong else "ok",
        text=f"{text} Times and frequencies would be wrong by that much." if wrong else text,
        facts={"stated_hz": stated_hz, "rate_hz": rate_hz, "margin_hz": margin_hz},
    )


def _noise(setup: Setup, found: InstrumentFigures, samples: Floats) -> Diagnosis:
    lines = [f"RMS above {LOWEST_HZ:g} Hz, without hum and the sine:", *_levels(setup, found.noise)]
    if still := _named(setup, found.noise == 0):
        lines.append(
            f"No change at all on {listed(still)}: the input is dead, or its noise is less than "
            "one step of the converter."
        )
    spans = np.array([np.ptp(c.limits) if c.limits else np.inf for c in setup.channels])
    if loud := _named(setup, found.noise > _MOST_NOISE * spans):
        lines.append(
            f"That is much for a shorted input on {listed(loud)}: it may be open, or carry a "
            "signal that is no sine."
        )
    return Diagnosis(
        check="noise",
        status="warning" if still or loud else "ok",
        text="\n".join(lines),
        facts=_by_channel(setup, rms=found.noise, offset=np.nanmean(samples, axis=0)),
    )


def _hum(setup: Setup, found: InstrumentFigures) -> Diagnosis:
    lines = ["No hum of 50 or 60 Hz stands out from the noise."]
    if found.mains_hz:
        lines = [f"RMS at {found.mains_hz} Hz and its harmonics:", *_levels(setup, found.hum)]
    if loud := _named(setup, found.hum > found.noise):
        lines.append(f"Hum is above the noise on {listed(loud)}. Check the grounds and shields.")
    return Diagnosis(
        check="hum",
        status="warning" if loud else "ok",
        text="\n".join(lines),
        facts={"mains_hz": found.mains_hz, **_by_channel(setup, rms=found.hum)},
    )


def _sine(setup: Setup, sine: Sine) -> Diagnosis:
    hz, rms = sine.frequency_hz, np.where(sine.driven, sine.rms, np.nan)
    lines = [f"{hz:.3f} Hz at the stated rate. RMS:", *_levels(setup, rms, absent="")]
    if doubtful := any(abs(hz - m * round(hz / m)) < _NEAR_A_HARMONIC * hz for m in MAINS_HZ):
        lines.append("That is a multiple of 50 or 60 Hz, so it may be hum. Use 137 Hz.")
    return Diagnosis(
        check="sine",
        status="warning" if doubtful else "ok",
        text="\n".join(lines),
        facts={"frequency_hz": hz, **_by_channel(setup, rms=rms)},
    )


def _crosstalk(setup: Setup, sine: Sine | None) -> Diagnosis:
    if sine is None or np.isnan(sine.crosstalk_db).all():
        text = "It needs a sine on one input, and some noise on a shorted input of the same unit."
        return Diagnosis(check="crosstalk", status="skipped", text=text)
    db, seen = sine.crosstalk_db, sine.crosstalk_seen
    values = (
        "" if np.isnan(x) else f"{x:.1f} dB" if is_seen else f"below {np.ceil(x):.0f} dB"
        for x, is_seen in zip(db, seen, strict=True)
    )
    lines = [f"From {listed(_named(setup, sine.driven))} into:", *_rows(setup, values)]
    if high := _named(setup, seen & (db > _MOST_CROSSTALK_DB)):
        lines.append(f"Over 1 % reaches {listed(high)}. Check for an open input or a long cable.")
    return Diagnosis(
        check="crosstalk",
        status="warning" if high else "ok",
        text="\n".join(lines),
        facts=_by_channel(
            setup, db=np.where(seen, db, np.nan), below_db=np.where(seen, np.nan, db)
        ),
    )


def _skew(setup: Setup, sine: Sine | None) -> Diagnosis:
    if sine is None or sine.driven.sum() < 2:
        text = "It needs the same sine on two inputs or more."
        return Diagnosis(check="skew", status="skipped", text=text)
    first = int(sine.driven.argmax())
    skew_us, margin_us = 1e6 * sine.skew_s, 1e6 * sine.skew_error_s
    skew_us[first] = margin_us[first] = np.nan
    values = (
        "" if np.isnan(skew) else f"{skew:+.1f} ± {max(margin, 0.1):.1f} µs"
        for skew, margin in zip(skew_us, margin_us, strict=True)
    )
    lines = [
        f"Sampled later than {setup.channels[first].name} by:",
        *_rows(setup, values),
        f"A whole period of the sine, {1000 / sine.frequency_hz:.3g} ms, would not show.",
    ]
    if apart := _named(setup, np.abs(skew_us) - margin_us > 1e6 / setup.rate_hz):
        lines.append(f"Over one sample on {listed(apart)}: another filter, or swapped wires.")
    return Diagnosis(
        check="skew",
        status="warning" if apart else "ok",
        text="\n".join(lines),
        facts=_by_channel(setup, skew_us=skew_us, margin_us=margin_us),
    )


def _levels(setup: Setup, rms: Floats, absent: str = "none seen") -> list[str]:
    def level(value: float, unit: str, gain: float | None) -> str:
        if np.isnan(value):
            return absent
        if unit != "V":
            return quantity(value, unit)
        at_sensor = f", or {quantity(1e6 * value / gain, 'µV')} at the sensor" if gain else ""
        return quantity(1000 * value, "mV") + at_sensor

    pairs = zip(rms, setup.channels, strict=True)
    return _rows(setup, (level(value, channel.unit, channel.gain) for value, channel in pairs))


def _rows(setup: Setup, values: Iterable[str]) -> list[str]:
    width = max(len(channel.name) for channel in setup.channels)
    pairs = zip(setup.channels, values, strict=True)
    return [f"  {channel.name:<{width}}  {value}" for channel, value in pairs if value]


def _named(setup: Setup, chosen: Iterable[bool]) -> list[str]:
    return [channel.name for channel, is_in in zip(setup.channels, chosen, strict=True) if is_in]


def _by_channel(setup: Setup, **figures: Floats) -> dict[str, Any]:
    """NaN becomes null."""
    return {
        "channels": [
            {"name": channel.name, "unit": channel.unit}
            | {key: None if np.isnan(x[n]) else float(x[n]) for key, x in figures.items()}
            for n, channel in enumerate(setup.channels)
        ]
    }
