"""The calibration step: reuse the rig's curve, or make one from known loads."""

from collections.abc import Generator

from protocols.base.errors import GriplineError
from protocols.fields import FormField
from protocols.log import TrialRecord, now
from protocols.protocol import CalibrationStep
from protocols.rigs.calibration import fit_calibration
from protocols.runner.phases import Cue, Phase, ProtocolHost, Reply, SkipStep, StepScript
from protocols.runner.trials import run_trial


def calibration_script(step: CalibrationStep, host: ProtocolHost) -> StepScript:
    if reason := host.cannot_calibrate():
        raise SkipStep(reason)
    if stored := host.stored_calibration():
        reply = yield Phase(name="reuse", calibration=stored, can_redo=True)
        if reply.action == "next":
            host.set_calibration(stored)
            return
    problem = ""
    while True:
        readings = yield from _read_loads(step, problem, host)
        loads_n, readings_v = zip(*readings, strict=True)
        try:
            calibration = fit_calibration(loads_n, readings_v, host.supply_v, now())
        except GriplineError as error:
            problem = str(error)
        else:
            reply = yield Phase(name="curve", calibration=calibration, can_redo=True)
            if reply.action == "next":
                host.set_calibration(calibration)
                return
            problem = ""
        for trial in host.trials:
            if trial.step == step.id and trial.status == "accepted":
                host.log_trial(trial.model_copy(update={"status": "redone"}))


def _read_loads(
    step: CalibrationStep, problem: str, host: ProtocolHost
) -> Generator[Phase, Reply, list[tuple[float, float]]]:
    """Each load in newtons, as the operator confirms it, with its reading in volts."""
    readings: list[tuple[float, float]] = []
    while (done := len(readings)) < len(step.loads_n):
        label = f"Load {done + 1} of {len(step.loads_n)}"
        field = FormField(
            id="load",
            label=label,
            type="number",
            unit="N",
            min=0,
            required=True,
            default=step.loads_n[done],
        )
        reply = yield Phase(name="load", fields=(field,), message="" if done else problem)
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
        reading = host.recent_force()
        if trial.status == "accepted" and reading is not None:
            readings.append((load_n, reading))
    return readings
