"""The simulated subject behind an amplifier, an FSR and a 12-bit card."""

import numpy as np

from acquisition.job import Job
from acquisition.sources.interface import Setup, Source, channel_for
from acquisition.sources.simulator.faults import SLIP, parse_fault
from acquisition.sources.simulator.intent import REACTION_S, IntendedForce
from acquisition.sources.simulator.potentials import amplifier_band
from acquisition.sources.simulator.subject import SimulatedSubject
from processing.core.arrays import Floats
from protocols.rigs.rig import Rig
from protocols.runner import Cue
from store.metadata import SourceRecord
from store.samples import Samples

_CHUNK_S = 0.1
_BITS = 12
_NOISE_UV, _HUM_UV, _MAINS_HZ = 5.0, 2.5, 50.0
_FINGER_N = 0.6
_FORCE_NOISE_V = 0.001
_SYNC_V, _SYNC_WIDTH_S = 3.3, 0.01


class Simulator(Source):
    """Samples are made in fixed chunks, so one seed gives the same ones however they are read."""

    def __init__(self, rig: Rig, seed: int, faults: tuple[str, ...] = ()) -> None:
        self._rig = rig
        parsed = [parse_fault(text, rig) for text in faults]
        self._faults = [fault for fault in parsed if fault.kind != SLIP]
        self._slips = sorted((f for f in parsed if f.kind == SLIP), key=lambda f: f.start_s)
        body, behaviour, self._noise, self._fault_noise = np.random.default_rng(seed).spawn(4)
        self._subject, self._intent = SimulatedSubject(rig, body), IntendedForce(behaviour)
        channels = tuple(channel_for(i, rig, -i.range_v, i.range_v) for i in rig.inputs)
        truth = self._subject.anatomy.facts([channel.name for channel in channels])
        self.setup = Setup(
            provenance=SourceRecord(
                kind="simulator",
                simulated=True,
                details={"seed": seed, "faults": list(faults), "bits": _BITS, **truth},
            ),
            rate_hz=rig.rate_hz,
            channels=channels,
            layout=rig.layout,
            rig=rig,
            mark=str(truth["motor_point"]),
        )
        self._chunk = round(_CHUNK_S * rig.rate_hz)
        self._band = amplifier_band(rig, self._chunk)[:, None]
        self._hum_phases = self._noise.uniform(0, 2 * np.pi, rig.layout.count)
        self._gains = np.array([channel.gain for channel in channels[: rig.layout.count]])
        self._gain_change = np.ones(len(channels))
        self._limits = np.array([channel.limits for channel in channels]).T
        self._steps_v = np.array([2 * wired.range_v / 2**_BITS for wired in rig.inputs])
        self._ahead = np.empty((0, len(channels)))
        self._made = self._offset = 0
        self._loads: list[tuple[float, float | None]] = []

    def start(self, sample: int) -> None:
        self._offset = sample - (self._made - len(self._ahead))

    def read(self, limit: int) -> Samples:
        chunks = -(-(limit - len(self._ahead)) // self._chunk)
        made = np.concatenate([self._ahead, *(self._next_chunk() for _ in range(chunks))])
        self._ahead = made[limit:]
        volts = np.clip(made[:limit] * self._gain_change, *self._limits)
        return np.asarray(np.round(volts / self._steps_v) * self._steps_v)

    def cue(self, cue: Cue) -> None:
        at_s = (cue.sample - self._offset) / self._rig.rate_hz
        self._intent.cue(cue, at_s, cue.length / self._rig.rate_hz)
        load_n = cue.load_n if cue.kind == "calibration" else None
        self._loads = [*self._loads[-1:], (at_s + REACTION_S, load_n)]

    def set_gains(self, gains: tuple[float, ...]) -> None:
        self._gain_change[: len(gains)] = np.array(gains) / self._gains

    def _next_chunk(self) -> Floats:
        times_s = (self._made + np.arange(self._chunk)) / self._rig.rate_hz
        self._made += self._chunk
        self._subject.slip_to(self._on_motor_point(times_s[0]))
        emg_uv, grip_n = self._subject.grip(self._intent.levels(times_s))
        columns = [(emg_uv + self._pick_up_uv(times_s)) * 1e-6 * self._gains]
        if self._rig.force:
            columns.append(self._force_volts(grip_n, times_s))
        columns += [_SYNC_V * (times_s % 1 < _SYNC_WIDTH_S) for _ in self._rig.auxiliary]
        volts = np.column_stack(columns)
        for fault in self._faults:
            fault.inject(volts, times_s, self._rig, self._fault_noise)
        return volts

    def _on_motor_point(self, time_s: float) -> int:
        """A slip that names no sensor is to the nearest other one."""
        sensor, cells = self._subject.anatomy.motor_point, np.array(self._rig.layout.cells)
        for slip in self._slips:
            if slip.start_s <= time_s < slip.stop_s:
                by_distance = np.argsort(np.hypot(*(cells - cells[sensor]).T), kind="stable")
                sensor = slip.column if slip.named else int(by_distance[1])
        return sensor

    def _pick_up_uv(self, times_s: Floats) -> Floats:
        """Skin and amplifier noise within the amplifier's band, and a little mains hum."""
        white = self._noise.standard_normal((self._chunk, self._rig.layout.count))
        noise = np.fft.irfft(np.fft.rfft(white, axis=0) * self._band, self._chunk, axis=0)
        hum = np.sin(2 * np.pi * _MAINS_HZ * times_s[:, None] + self._hum_phases)
        return np.asarray(_NOISE_UV * np.sqrt(self._rig.rate_hz / 2000) * noise + _HUM_UV * hum)

    def _force_volts(self, grip_n: Floats, times_s: Floats) -> Floats:
        """A force-sensing resistor in its divider: V = supply·g / (1 + g), plus noise.

        g = 1.2·(max(F − 0.2 N, 0) / 70 N)^0.9 is its conductance times the divider's resistor.
        """
        assert self._rig.force
        force_n = grip_n + _FINGER_N
        for from_s, load_n in self._loads:
            after = grip_n + _FINGER_N if load_n is None else load_n
            force_n = np.where(times_s >= from_s, after, force_n)
        ratio = 1.2 * (np.maximum(force_n - 0.2, 0) / 70) ** 0.9
        supply_v = self._rig.force.supply_v or self._rig.force.range_v
        noise = _FORCE_NOISE_V * self._noise.standard_normal(self._chunk)
        return np.asarray(supply_v * ratio / (1 + ratio) + noise)


def open_source(job: Job, session_id: str) -> Source:
    assert job.rig
    return Simulator(job.rig, job.seed, job.faults)


def check_faults(job: Job) -> None:
    """Refuse a wrongly written `--fault` before a recorder is started."""
    assert job.rig
    for text in job.faults:
        parse_fault(text, job.rig)
