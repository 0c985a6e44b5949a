"""The measures of one contraction's EMG."""

import numpy as np
from scipy import fft, signal
from scipy.special import stdtrit

from processing.core.arrays import Flags, Floats, in_blocks, runs
from processing.core.mains import MAINS_HZ
from processing.measures import result
from processing.measures.contractions import Contraction
from processing.measures.onsets import emg_onsets
from processing.measures.settings import MeasureSettings
from processing.measures.sheet import Sheet
from processing.measures.signals import EmgSignals, frame_length, frame_rate, has_gap
from processing.physiology.fatigue import median_frequencies

_SHORTEST_WINDOW_S = 0.2
_FEWEST_WINDOWS = 4
_LOWEST_RATE_HZ, _FULL_RATE_HZ = 500.0, 900.0
_NOTABLE_LOSS = 0.02
_LEAD_S, _SHORTEST_REST_S, _ACTIVE_S = 1.0, 0.05, 0.1
_FAINT_SHARE = 0.05
_LARGEST_SHIFT_S, _LARGEST_SHIFT_SHARE = 0.06, 0.3
_HUM_WINDOW_S, _HUM_SHARE = 0.12, 0.6
_BURST_SHARE, _REST_SHARE, _SHORTEST_PHASE_S = 0.5, 0.2, 0.12


def measure_amplitude(sheet: Sheet, emg: EmgSignals, contraction: Contraction) -> None:
    """RMS = √mean(x²) and mean |x|, over the recorded samples of the plateau."""
    x, lost = emg.filtered[contraction.plateau], emg.lost[contraction.plateau]
    gaps = has_gap(emg.lost[contraction.span], emg.rate_hz) | has_gap(lost, emg.rate_hz)
    sheet.withhold(result.EMG, "no EMG measures: a gap in the EMG", gaps)
    sheet.note("some EMG samples were lost", (lost.mean(axis=0) > _NOTABLE_LOSS) & ~gaps)
    rectified, count = np.where(lost, 0, np.abs(x)), np.maximum((~lost).sum(axis=0), 1)
    rms = np.sqrt(np.einsum("ns,ns->s", rectified, rectified) / count)
    sheet.put(emg_rms=rms, emg_mean_rectified=rectified.sum(axis=0) / count)
    flat = np.ptp(emg.unfiltered[contraction.span], axis=0) == 0
    sheet.withhold(result.EMG, "no EMG measures: the sensor is flat", flat)
    if emg.is_envelope:
        reason = "no frequency or EMG onset: the signal is an envelope, and amplitudes are its own"
        sheet.withhold((*result.FREQUENCY, *result.EMG_ONSET, *result.EMG_OFFSET), reason)


def heed_bursts(sheet: Sheet, envelopes: Floats, contraction: Contraction, rate_hz: float) -> None:
    """Flag each sensor that bursts, rests and bursts again on the plateau; all, if most do."""
    own = envelopes[frames_of(contraction.plateau, rate_hz)]
    shortest = _SHORTEST_PHASE_S * frame_rate(rate_hz)
    if len(own) < 3 * shortest:
        return
    high = np.quantile(own, 0.95, axis=0)
    bursting = np.zeros(len(high), dtype=bool)
    for sensor in np.flatnonzero(own.min(axis=0) < _REST_SHARE * high):
        level = own[:, sensor] / high[sensor]
        bursts, rests = (
            found[np.diff(found)[:, 0] >= shortest, 0]
            for found in (runs(level > _BURST_SHARE), runs(level < _REST_SHARE))
        )
        bursting[sensor] = len(bursts) > 1 and np.any((bursts[0] < rests) & (rests < bursts[-1]))
    where = (bursting | (2 * bursting.sum() > len(high))) & np.isfinite(sheet.get("emg_rms"))
    cause = "not one steady contraction"
    sheet.note(f"{cause}: the EMG bursts and rests again, and its figures mix both", where)
    sheet.withhold(result.SLOPE, f"no frequency slope: {cause}", where)


def measure_spectrum(
    sheet: Sheet, emg: EmgSignals, contraction: Contraction, settings: MeasureSettings
) -> Floats | None:
    """Median and mean frequency of the plateau's mean periodogram, and their slopes in time.

    The median halves the power, and the mean is Σf·P / ΣP. A slope is that of a least-squares
    line through the values of windows that do not overlap. Returns the mean density at
    `spectrum_frequencies` (frequencies × sensors), if there is one.
    """
    x, rate_hz = emg.filtered[contraction.plateau], emg.rate_hz
    if emg.is_envelope:
        return None
    if rate_hz < _LOWEST_RATE_HZ:
        sheet.withhold(result.FREQUENCY, f"no frequency: EMG sampled at only {rate_hz:.0f} Hz")
        return None
    size = round(settings.spectrum_window_s * rate_hz)
    if len(x) < min(_SHORTEST_WINDOW_S * rate_hz, size):
        sheet.withhold(result.FREQUENCY, "no frequency: the plateau is too short")
        return None
    if rate_hz < _FULL_RATE_HZ:
        sheet.note(f"the spectrum ends at {settings.band_pass.upper_edge_hz(rate_hz):.0f} Hz")
    length = min(size, len(x))
    windows = in_blocks(x[len(x) % length // 2 :], length)
    taper = signal.windows.tukey(length, 0.25)
    power = np.abs(fft.rfft(windows * taper[:, None], size, axis=1)) ** 2 + 1e-300
    power *= 2 / (rate_hz * taper @ taper)
    frequencies_hz, density = spectrum_frequencies(rate_hz, settings), power.mean(axis=0)
    median_hz, mean_hz = _median_and_mean(frequencies_hz, density.T)
    sheet.put(median_frequency_hz=median_hz, mean_frequency_hz=mean_hz)
    if len(x) < settings.shortest_hold_s * rate_hz or len(windows) < _FEWEST_WINDOWS:
        sheet.withhold(result.SLOPE, "no frequency slope: the hold is too short")
    else:
        rows = power.transpose(0, 2, 1).reshape(-1, len(frequencies_hz))
        courses = (own.reshape(len(windows), -1) for own in _median_and_mean(frequencies_hz, rows))
        _put_slopes(sheet, (np.arange(len(windows)) + 0.5) * length / rate_hz, *courses)
    return np.asarray(density)


def spectrum_frequencies(rate_hz: float, settings: MeasureSettings) -> Floats:
    return np.asarray(
        fft.rfftfreq(max(round(settings.spectrum_window_s * rate_hz), 1), 1 / rate_hz)
    )


def measure_timing(
    sheet: Sheet, emg: EmgSignals, contraction: Contraction, settings: MeasureSettings
) -> None:
    """Each sensor's onset and offset, in s from the trial's start."""
    if emg.is_envelope:
        return
    c, last = contraction, len(emg.lost)
    middle = (c.risen + c.falling) // 2
    # The EMG of a neighbouring contraction lingers, so only the nearer part of a rest is used.
    before = c.before and c.before + (c.start - c.before) // 3
    after = last if c.after == last else c.after - (c.after - c.stop) // 2
    places = (before, c.start, c.risen, middle)
    forwards = emg.unfiltered, emg.lost
    onsets, faint_onsets = _edge(sheet, *forwards, places, emg.rate_hz, settings, "onset")
    places = (last - after, last - c.stop, last - c.falling, last - middle)
    backwards = emg.unfiltered[::-1], emg.lost[::-1]
    from_end, faint_offsets = _edge(sheet, *backwards, places, emg.rate_hz, settings, "offset")
    sheet.put(emg_onset_s=onsets / emg.rate_hz, emg_offset_s=(last - from_end) / emg.rate_hz)
    for word, faint in (("onset", faint_onsets), ("offset", faint_offsets)):
        remark = f"the EMG {word} is uncertain: it lies in faint activity beside the burst"
        sheet.note(remark, faint & np.isfinite(sheet.get(f"emg_{word}_s")))


def cocontraction_pct(envelopes: Floats) -> float:
    """200·Σlow / Σ(low + high), for frames × 2 envelopes, each as a share of its own maximum.

    Falconer and Winter, Electromyogr Clin Neurophysiol 25, 1985.
    """
    return float(200 * envelopes.min(axis=1).sum() / (envelopes.sum() + 1e-300))


def frames_of(span: slice, rate_hz: float) -> slice:
    length = frame_length(rate_hz)
    return slice(span.start // length, -(-span.stop // length))


def _median_and_mean(frequencies_hz: Floats, power: Floats) -> tuple[Floats, Floats]:
    return median_frequencies(frequencies_hz, power), power @ frequencies_hz / power.sum(axis=1)


def _put_slopes(sheet: Sheet, time_s: Floats, median_hz: Floats, mean_hz: Floats) -> None:
    """The frequencies are windows × sensors. The interval is Student's, at 95 %."""
    centred = time_s - time_s.mean()
    spread, degrees = centred @ centred, len(time_s) - 2
    slope = centred @ median_hz / spread
    errors = median_hz - median_hz.mean(axis=0) - np.outer(centred, slope)
    half_width = stdtrit(degrees, 0.975) * np.sqrt((errors**2).sum(axis=0) / degrees / spread)
    initial_hz = median_hz.mean(axis=0) - slope * time_s.mean()
    sheet.put(
        median_frequency_slope_hz_s=slope,
        median_frequency_slope_low_hz_s=slope - half_width,
        median_frequency_slope_high_hz_s=slope + half_width,
        median_frequency_slope_pct_s=100 * slope / np.where(initial_hz > 0, initial_hz, np.nan),
        mean_frequency_slope_hz_s=centred @ mean_hz / spread,
    )


def _edge(
    sheet: Sheet,
    samples: Floats,
    lost: Flags,
    places: tuple[int, int, int, int],
    rate_hz: float,
    settings: MeasureSettings,
    word: str,
) -> tuple[Floats, Flags]:
    """Each sensor's onset, in samples, and whether faint activity decides its place.

    `places` are: rest, coarse start, half height, middle.
    """
    columns = result.EMG_ONSET if word == "onset" else result.EMG_OFFSET
    rest, start, risen, middle = places
    first = max(rest, start - round(_LEAD_S * rate_hz) - (risen - start) // 2)
    stop = min(risen + round(2 * _ACTIVE_S * rate_hz), middle)
    resting, active = (start - first) // 3, min(round(_ACTIVE_S * rate_hz), (stop - start) // 2)
    if resting < _SHORTEST_REST_S * rate_hz or active < 2:
        sheet.withhold(columns, f"no EMG {word}: too little rest beside the contraction")
        return np.full(samples.shape[1], np.nan), np.zeros(samples.shape[1], dtype=bool)
    # Filtered forwards only, since a zero-phase filter would spread the burst into the rest.
    sections = settings.band_pass.model_copy(update={"order": 2}).sections(rate_hz)
    window = samples[first:stop]
    filtered = signal.sosfilt(sections, window - window[:8].mean(axis=0), axis=0)
    power = filtered**2
    missing = lost[first:stop]
    for sensor in np.flatnonzero(missing.any(axis=0) & ~missing.all(axis=0)):
        # Silence in a gap would look like rest, so the samples before it stand in.
        recorded = np.flatnonzero(~missing[:, sensor])
        earlier = np.cumsum(~missing[:, sensor])[missing[:, sensor]] - 1
        power[missing[:, sensor], sensor] = power[recorded[np.maximum(earlier - 1, 0)], sensor]
    onsets = emg_onsets(power, resting, active, rate_hz)
    near = np.abs(np.arange(len(power))[:, None] - onsets) < _SHORTEST_REST_S * rate_hz
    gaps = has_gap(missing, rate_hz) | ((missing & near).sum(axis=0) > 0.01 * rate_hz)
    sheet.withhold(columns, f"no EMG {word}: a gap in the EMG", gaps)
    sheet.withhold(columns, f"no EMG {word}: it does not stand out from rest", np.isnan(onsets))
    hums = _hum_shares(filtered, onsets, rate_hz) > _HUM_SHARE
    sheet.withhold(columns, f"no EMG {word}: the change there is in mains hum", hums)
    # A clear edge stays where it is if faint activity is drowned out.
    drowned = power + _FAINT_SHARE**2 * power[-active:].mean(axis=0)
    shifts = np.abs(emg_onsets(drowned, resting, active, rate_hz) - onsets)
    largest = np.maximum(_LARGEST_SHIFT_S * rate_hz, _LARGEST_SHIFT_SHARE * (risen - start))
    return first + onsets, shifts > largest


def _hum_shares(emg: Floats, onsets: Floats, rate_hz: float) -> Floats:
    """For each sensor, the share of the power just after its onset that lies in one mains sine."""
    steps = np.arange(round(_HUM_WINDOW_S * rate_hz))
    places = np.minimum(np.nan_to_num(onsets).astype(int) + steps[:, None], len(emg) - 1)
    after = np.take_along_axis(emg, places, axis=0)
    sines = np.exp(2j * np.pi * np.outer(MAINS_HZ, steps) / rate_hz)
    in_sine = 2 * np.abs(sines @ after).max(axis=0) ** 2 / len(steps)
    return np.asarray(in_sine / ((after**2).sum(axis=0) + 1e-300))
