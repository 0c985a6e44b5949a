"""Each motor unit's action potential at each sensor.

A current tripole leaves the end plate in both directions and stops at the tendons. The tissue
conducts best along the fibres. After Merletti, Lo Conte, Avignone and Guglielminotti, "Modeling of
surface myoelectric signals. I. Model implementation", IEEE Trans Biomed Eng 1999; 46:810.
"""

from dataclasses import dataclass

import numpy as np

from processing.core.arrays import Floats
from protocols.rigs.rig import Rig

POTENTIAL_S = 0.06
_POLES = ((0.0, 1.0), (3.0, -1.4), (10.5, 0.4))  # mm behind the front, and current
_ANISOTROPY = 5.0
_HALF_LENGTH_MM = 70.0
_DEFAULT_PITCH_MM, _DEFAULT_SPACING_MM = 15.0, 10.0


@dataclass(frozen=True)
class Fibres:
    """For each unit: its end plate along and across the fibres, its depth, and its speed."""

    along_mm: Floats
    across_mm: Floats
    depth_mm: Floats
    velocity_m_s: Floats


def pitch_mm(rig: Rig) -> float:
    return rig.layout.pitch_mm or _DEFAULT_PITCH_MM


def sensor_places_mm(rig: Rig) -> Floats:
    """Sensors × (along the fibres, across them)."""
    cells = np.array(rig.layout.cells, float) * pitch_mm(rig)
    down = rig.layout.fibres == "along_columns" or (
        rig.layout.fibres == "unknown" and rig.layout.shape[1] == 1
    )
    return np.asarray(cells if down else cells[:, ::-1])


def potentials(fibres: Fibres, rig: Rig, slowing: float) -> Floats:
    """Units × samples × sensors, in arbitrary units, over the 60 ms after a firing.

    A sensor gives the signed sum of its contacts' potentials, filtered by the amplifier.
    `slowing` multiplies every conduction velocity: it is 1 in a rested muscle.
    """
    along, across = sensor_places_mm(rig).T
    length = round(POTENTIAL_S * rig.rate_hz)
    times_ms = np.arange(length) * 1000 / rig.rate_hz
    surface = sum(
        weight * _monopolar(fibres, along + offset_mm, across, times_ms * slowing)
        for offset_mm, weight in _contacts(rig)
    )
    # Padded to twice the length, so that the filter's tail does not wrap round.
    spectrum = np.fft.rfft(surface, 2 * length, axis=1) * amplifier_band(rig, 2 * length)[:, None]
    return np.ascontiguousarray(np.fft.irfft(spectrum, axis=1)[:, :length])


def amplifier_band(rig: Rig, length: int) -> np.ndarray:
    """The amplifier's complex gain at the frequencies of a real FFT of `length` samples.

    Two second-order Butterworth filters: H = a² / (a² + √2·a + 1) / (b² + √2·b + 1), where
    a = j·f / low_hz and b = j·f / high_hz.
    """
    low_hz, high_hz = rig.amplifier.band_hz or (20.0, 450.0)
    s = 1j * np.fft.rfftfreq(length, 1 / rig.rate_hz)
    high_pass = (s / low_hz) ** 2 / ((s / low_hz) ** 2 + np.sqrt(2) * s / low_hz + 1)
    return np.asarray(high_pass / ((s / high_hz) ** 2 + np.sqrt(2) * s / high_hz + 1))


def _contacts(rig: Rig) -> tuple[tuple[float, float], ...]:
    """Each contact's offset along the fibres, and its sign in the sensor's output."""
    detection = rig.electrodes.detection.lower()
    spacing = rig.electrodes.spacing_mm or _DEFAULT_SPACING_MM
    if "mono" in detection:
        return ((0.0, 1.0),)
    if "double" in detection:
        return ((-spacing, -1.0), (0.0, 2.0), (spacing, -1.0))
    return ((-spacing / 2, -1.0), (spacing / 2, 1.0))


def _monopolar(fibres: Fibres, along: Floats, across: Floats, times_ms: Floats) -> Floats:
    """Units × times × contacts: φ = Σ I / √(K·(depth² + y²) + (z − z_pole)²), over all six poles.

    I is a pole's current and K the anisotropy. z and y are the contact's distances from the end
    plate, along and across the fibres, in mm. z_pole = ±(velocity·t − its distance behind the
    front), held between the end plate and the tendon.
    """
    radial = _ANISOTROPY * (
        fibres.depth_mm[:, None] ** 2 + (across - fibres.across_mm[:, None]) ** 2
    )
    from_plate = (along - fibres.along_mm[:, None])[:, None, :]
    front_mm = fibres.velocity_m_s[:, None] * times_ms
    total = np.zeros((len(front_mm), len(times_ms), len(along)))
    for behind_mm, current in _POLES:
        travelled = np.clip(front_mm - behind_mm, 0, _HALF_LENGTH_MM)[:, :, None]
        for direction in (-1, 1):
            total += current / np.sqrt(
                radial[:, None, :] + (from_plate - direction * travelled) ** 2
            )
    return total
