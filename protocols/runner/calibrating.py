"""The calibration step: reuse the rig's curve, or make one from known loads."""

from dataclasses import dataclass

from protocols.base.errors import GriplineError
from protocols.fields import FormField
from protocols.log import TrialRecord, now
from protocols.protocol import CalibrationStep
from protocols.rigs.calibration import Calibration, fit_calibration, shown
from protocols.runner.phases import Cue, Phase, ProtocolHost, SkipStep, StepScript
from protocols.runner.retaking import choose_retake, set_aside
from protocols.runner.trials import run_trial


@dataclass(frozen=True)
class _Reading:
    load_n: float
    volts: float
    trial: int


class Calibrator:
    """It keeps the readings while the operator is at another step, so that one can be retaken."""

    def __init__(self, host: ProtocolHost) -> None:
        self._host = host
        self._taken: dict[int, _Reading] = {}
        """The latest reading for each place in the step's list of loads."""

    def script(self, step: CalibrationStep) -> StepScript:
        host = self._host
        if reason := host.cannot_calibrate():
            raise SkipStep(reason)
        if not self._readings() and (stored := host.stored_calibration()):
            reply = yield Phase(name="reuse", calibration=stored, can_redo=True)
            if reply.action == "next":
                host.set_calibration(stored)
                return
        while True:
            while missing := sorted(set(range(len(step.loads_n))) - set(self._readings())):
                yield from self._read_load(step, missing[0])
            try:
                calibration = self._fit()
            except GriplineError as error:
                yield from self._retake(str(error))
                continue
            reply = yield Phase(name="curve", calibration=calibration, can_redo=True)
            if reply.action == "next":
                self._accept(step, calibration)
                return
            yield from self._retake()

    def _readings(self) -> dict[int, _Reading]:
        accepted = {trial.number for trial in self._host.trials if trial.status == "accepted"}
        return {at: taken for at, taken in sorted(self._taken.items()) if taken.trial in accepted}

    def _fit(self) -> Calibration:
        readings = self._readings().values()
        loads_n, volts = [r.load_n for r in readings], [r.volts for r in readings]
        return fit_calibration(loads_n, volts, self._host.supply_v, now(), self._host.reading_unit)

    def _accept(self, step: CalibrationStep, calibration: Calibration) -> None:
        used = {reading.trial for reading in self._readings().values()}
        for trial in self._host.trials:
            # Readings from before a crash are in the log, but not in this curve.
            if trial.step == step.id and trial.status == "accepted" and trial.number not in used:
                set_aside(trial, self._host)
        self._host.set_calibration(calibration)

    def _retake(self, problem: str = "") -> StepScript:
        readings = list(self._readings().values())
        unit = self._host.reading_unit
        options = [f"Retake {r.load_n:g} N, which read {shown(r.volts, unit)}" for r in readings]
        chosen = yield from choose_retake([*options, "Retake all of them"], problem)
        if chosen is not None:
            for reading in readings[chosen : chosen + 1] or readings:
                set_aside(self._host.trials[reading.trial - 1], self._host)

    def _read_load(self, step: CalibrationStep, place: int) -> StepScript:
        host, before = self._host, self._taken.get(place)
        field = FormField(
            id="load",
            label=f"Load {place + 1} of {len(step.loads_n)}",
            type="number",
            unit="N",
            min=0,
            required=True,
            default=before.load_n if before else step.loads_n[place],
        )
        reply = yield Phase(name="load", fields=(field,), can_redo=bool(self._readings()))
        if reply.action == "redo":
            yield from self._retake()
            return
        load_n = float(reply.answers["load"])
        draft = TrialRecord(
            number=0,
            start=host.now,
            label=f"Calibration, {load_n:g} N",
            kind="calibration",
            step=step.id,
        )
        cue = Cue(host.now, "calibration", round(step.duration_s * host.rate_hz), load_n=load_n)
        trial = yield from run_trial(draft, cue, host)
        if (volts := host.recent_force()) is not None:
            self._taken[place] = _Reading(load_n, volts, trial.number)
