"""The simulated forearm: a gripping muscle that tires, and a neighbour that adds crosstalk."""

from dataclasses import dataclass, replace

import numpy as np
from pydantic import JsonValue

from acquisition.sources.simulator.motor_units import Firings, MotorUnitPool
from acquisition.sources.simulator.potentials import Fibres, pitch_mm, potentials, sensor_places_mm
from processing.core.arrays import Floats
from protocols.rigs.rig import Rig

_UNITS, _NEIGHBOUR_UNITS = 60, 24
_MVC_RMS_UV = 450.0
_CROSSTALK = 0.2
_FADE_MM = 29.0  # The signal falls to 0.6 in 15 mm from the motor point.
_ZONE_OFFSET_MM = 11.0  # As found in the biceps (J Electromyogr Kinesiol 2014; 24:923).
_ENDURANCE_S, _RECOVERY_S = 25.0, 240.0
_MOST_WEAKENING, _MOST_SLOWING = 0.35, 0.5
_SLOWING_STEP = 0.02


@dataclass(frozen=True)
class Anatomy:
    """The truth that an analysis of this subject should find."""

    motor_point: int
    motor_point_mm: tuple[float, float]
    innervation_zone_mm: float
    velocity_m_s: float
    mvc_n: float

    def facts(self, names: list[str]) -> dict[str, JsonValue]:
        return {
            "motor_point": names[self.motor_point],
            "motor_point_mm": list(self.motor_point_mm),
            "innervation_zone_mm": self.innervation_zone_mm,
            "conduction_velocity_m_s": self.velocity_m_s,
            "mvc_n": self.mvc_n,
        }


class SimulatedSubject:
    """Turns an intended force into microvolts on the skin and newtons on the ball."""

    def __init__(self, rig: Rig, random: np.random.Generator) -> None:
        self._rig, self._random = rig, random
        places = sensor_places_mm(rig)
        self.anatomy = _anatomy(places, pitch_mm(rig), random)
        self._pool = MotorUnitPool(_UNITS, rig.rate_hz, random)
        self._fibres = _own_fibres(self.anatomy, random)
        self._excitations = np.linspace(0, 1, 101)
        forces = np.array([self._pool.steady_force(e) for e in self._excitations])
        self._steady_levels = forces / forces[-1]
        self._twitches_n = self._pool.twitches() * self.anatomy.mvc_n / forces[-1]

        fresh = potentials(self._fibres, rig, 1.0)
        fade = np.exp(-np.hypot(*(places - self.anatomy.motor_point_mm).T) / _FADE_MM)
        self._weights = np.sqrt(self._pool.sizes)[:, None, None] * fade
        full_rms = _full_rms(self._pool, fresh * self._weights, rig)[self.anatomy.motor_point]
        self._weights *= _MVC_RMS_UV / full_rms
        self._slowing, self._shapes = 1.0, fresh * self._weights
        self._fade, self._under = fade, self.anatomy.motor_point

        self._neighbour = MotorUnitPool(_NEIGHBOUR_UNITS, rig.rate_hz, random)
        shapes = potentials(_neighbour_fibres(places, random), rig, 1.0)
        # Equally strong everywhere, so that crosstalk favours no part of the array.
        self._neighbour_shapes = (
            shapes * _CROSSTALK * _MVC_RMS_UV / _full_rms(self._neighbour, shapes, rig)
        )
        self._emg_tail = np.zeros(fresh.shape[1:])
        self._force_tail = np.zeros(self._twitches_n.shape[1])
        self._fatigue = 0.0
        self._wander = np.zeros(2)

    def grip(self, levels: Floats) -> tuple[Floats, Floats]:
        """EMG (samples × sensors, µV) and force (samples, N) for the next chunk.

        `levels` is the intended force at each sample, as a share of the maximum. Each firing adds
        its unit's action potential to the EMG, and its twitch to the force.
        """
        tremor, neighbour_effort = self._drift(len(levels))
        strength = 1 - _MOST_WEAKENING * self._fatigue
        wanted = levels * (1 + 0.03 * tremor) / strength
        firings = self._pool.fire(
            np.where(levels > 0, np.interp(wanted, self._steady_levels, self._excitations), 0)
        )
        crosstalk = self._neighbour.fire(
            np.minimum(levels * 10, 1) * (0.35 + 0.3 * np.tanh(neighbour_effort))
        )

        emg = np.concatenate([self._emg_tail, np.zeros((len(levels), len(self._emg_tail.T)))])
        _add_shapes(emg, self._shapes, firings)
        _add_shapes(emg, self._neighbour_shapes, crosstalk)
        force = np.concatenate([self._force_tail, np.zeros(len(levels))])
        gains = strength * self._pool.fusion_gain(firings.rates_hz, firings.units)
        for unit, at, gain in zip(firings.units, firings.samples, gains, strict=True):
            force[at : at + len(self._force_tail)] += gain * self._twitches_n[unit]

        self._emg_tail, self._force_tail = emg[len(levels) :], force[len(levels) :]
        self._tire(float(levels.mean()), len(levels) / self._rig.rate_hz)
        return emg[: len(levels)], force[: len(levels)]

    def slip_to(self, sensor: int) -> None:
        """Move the array over the skin, so that this sensor lies where the best one lay."""
        if sensor == self._under:
            return
        places, fibres = sensor_places_mm(self._rig), self._fibres
        along, across = places[sensor] - places[self._under]
        self._fibres = replace(
            fibres, along_mm=fibres.along_mm + along, across_mm=fibres.across_mm + across
        )
        point = self.anatomy.motor_point_mm + places[sensor] - places[self.anatomy.motor_point]
        fade = np.exp(-np.hypot(*(places - point).T) / _FADE_MM)
        self._weights = self._weights * fade / self._fade
        self._fade, self._under = fade, sensor
        self._shapes = potentials(self._fibres, self._rig, self._slowing) * self._weights

    def _drift(self, count: int) -> Floats:
        """2 × samples: slow noise of unit variance, w ← 0.9·w + √(1 − 0.9²)·z at each chunk."""
        before = self._wander
        self._wander = 0.9 * before + np.sqrt(1 - 0.9**2) * self._random.standard_normal(2)
        return np.asarray(np.linspace(before, self._wander, count).T)

    def _tire(self, level: float, seconds: float) -> None:
        """Advance the fatigue F, from 0 to 1: dF/dt = level²·(1 − F) / 25 s − F / 240 s.

        Twitches shrink by the factor 1 − 0.35·F, and conduction slows by 1 − 0.5·F. This rule is
        the simulator's own, and is not fitted to data.
        """
        tiring = level**2 * (1 - self._fatigue) / _ENDURANCE_S
        self._fatigue += seconds * (tiring - self._fatigue / _RECOVERY_S)
        slowing = 1 - _MOST_SLOWING * self._fatigue
        if abs(slowing - self._slowing) > _SLOWING_STEP:
            self._slowing = slowing
            self._shapes = potentials(self._fibres, self._rig, slowing) * self._weights


def _add_shapes(emg: Floats, shapes: Floats, firings: Firings) -> None:
    for unit, at in zip(firings.units.tolist(), firings.samples.tolist(), strict=True):
        emg[at : at + shapes.shape[1]] += shapes[unit]


def _full_rms(pool: MotorUnitPool, shapes: Floats, rig: Rig) -> Floats:
    """Each sensor's RMS at full excitation. Units fire independently, so their powers add."""
    return np.asarray(np.sqrt(pool.rates_hz(1.0) @ (shapes**2).sum(axis=1) / rig.rate_hz))


def _anatomy(places: Floats, pitch: float, random: np.random.Generator) -> Anatomy:
    sensor = int(random.integers(len(places)))
    along, across = np.round(places[sensor] + random.uniform(-0.15, 0.15, 2) * pitch, 2)
    return Anatomy(
        motor_point=sensor,
        motor_point_mm=(float(along), float(across)),
        innervation_zone_mm=round(float(along + random.choice((-1, 1)) * _ZONE_OFFSET_MM), 2),
        velocity_m_s=round(random.uniform(3.8, 4.6), 2),
        mvc_n=round(random.uniform(45, 80), 1),
    )


def _own_fibres(anatomy: Anatomy, random: np.random.Generator) -> Fibres:
    return Fibres(
        along_mm=anatomy.innervation_zone_mm + random.normal(0, 1.5, _UNITS),
        across_mm=anatomy.motor_point_mm[1] + random.normal(0, 5, _UNITS),
        depth_mm=random.uniform(3.5, 7, _UNITS),
        velocity_m_s=anatomy.velocity_m_s + np.linspace(-0.3, 0.3, _UNITS),
    )


def _neighbour_fibres(places: Floats, random: np.random.Generator) -> Fibres:
    along, across = random.uniform(
        places.min(axis=0) - 20, places.max(axis=0) + 20, (_NEIGHBOUR_UNITS, 2)
    ).T
    return Fibres(
        along_mm=along,
        across_mm=across,
        depth_mm=random.uniform(8, 12, _NEIGHBOUR_UNITS),
        velocity_m_s=random.uniform(3.5, 4.8, _NEIGHBOUR_UNITS),
    )
