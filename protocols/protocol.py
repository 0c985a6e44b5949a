"""A protocol: the steps of an experiment, in order."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from protocols.base.errors import GriplineError
from protocols.base.toml_files import Catalog, Table, suggest, validate
from protocols.fields import FormField, Id
from protocols.log import Feedback, TrialTask
from protocols.rigs.calibration import MIN_LOADS
from protocols.rigs.rig import Name, Rig

_MAX_TRIAL_S = 3600
_CONSENT, _SKIN = "consent", "skin"

Order = Literal["written", "shuffled", "counterbalanced"]
Task = Literal["free", "hold", "ramp", "track", "points", "hold_to_failure", "fast_squeeze"]
_Level = Annotated[float, Field(gt=0, le=100)]
_Point = tuple[NonNegativeFloat, Annotated[float, Field(ge=0, le=100)]]


class _Step(Table):
    """`do` tells the operator what to do, and `why` why it matters."""

    id: Id
    title: str = Field(min_length=1)
    do: str = ""
    why: str = ""
    diagram: bool = False
    blocked_by: tuple[str, ...] = ()


class _OperatorStep(_Step):
    """Up to three pages: `questions`, where a yes blocks the step; a `checklist`; `fields`."""

    questions: tuple[str, ...] = ()
    checklist: tuple[str, ...] = ()
    fields: tuple[FormField, ...] = ()

    @property
    def takes_consent(self) -> bool:
        return self.id == _CONSENT and isinstance(self, FormStep) and bool(self.checklist)


class FormStep(_OperatorStep):
    """`live` says that the sensors are on from here, so their signals are shown and checked."""

    kind: Literal["form"]
    live: bool = False

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if not (self.questions or self.checklist or self.fields):
            raise ValueError("a form needs questions, a checklist or fields")
        return self


class StimulatorStep(_OperatorStep):
    """After its pages: the sites tried, the one chosen, and the sensor that goes on the mark."""

    kind: Literal["stimulator"]
    level_unit: str = "mA"


class CalibrationStep(_Step):
    kind: Literal["calibration"]
    loads_n: tuple[NonNegativeFloat, ...] = Field(max_length=50)
    duration_s: float = Field(default=2.0, ge=1, le=60)

    @field_validator("loads_n")
    @classmethod
    def _enough_loads(cls, loads: tuple[float, ...]) -> tuple[float, ...]:
        if len(set(loads)) < MIN_LOADS:
            raise ValueError(f"a curve needs at least {MIN_LOADS} different loads")
        return loads


class RestStep(_Step):
    kind: Literal["rest"]
    duration_s: float = Field(ge=1, le=24 * 3600)


class TrialsStep(_Step):
    """`count` trials at each level, each after a countdown in which the force is zeroed."""

    kind: Literal["trials"]
    trial: Literal["grip", "rest", "mvc", "placement"] = "grip"
    task: Task = "free"
    count: int = Field(default=1, ge=1, le=1000)
    duration_s: float = Field(ge=1, le=_MAX_TRIAL_S)
    countdown_s: float = Field(default=3.0, ge=1, le=60)
    rest_s: float = Field(default=0.0, ge=0, le=_MAX_TRIAL_S)
    level_pct: _Level = 50.0
    levels_pct: tuple[_Level, ...] = Field(default=(), max_length=50)
    order: Order = "written"
    points: tuple[_Point, ...] = Field(default=(), max_length=1000)
    failure_pct: float = Field(default=10.0, gt=0, lt=100)
    failure_s: float = Field(default=3.0, ge=0.5, le=60)
    agree_pct: _Level | None = None
    max_count: int = Field(default=6, ge=2, le=1000)
    seed: int = Field(default=0, ge=0)
    feedback: Feedback = "force"
    conditions: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _only_grips_have_targets(self) -> Self:
        if self.task != "free" and self.trial != "grip":
            raise ValueError(f"task = '{self.task}' needs trial = 'grip'")
        return self

    @model_validator(mode="after")
    def _keys_suit_the_task(self) -> Self:
        if self.levels_pct and (not self.has_target or self.task == "points"):
            raise ValueError("levels_pct needs task = 'hold', 'ramp', 'track' or 'hold_to_failure'")
        if self.order != "written" and not self.levels_pct:
            raise ValueError("order needs levels_pct. To reorder steps, list them in [[blocks]]")
        if self.agree_pct and self.trial != "mvc":
            raise ValueError("agree_pct needs trial = 'mvc'")
        if self.agree_pct and self.max_count < self.count:
            raise ValueError(f"max_count is {self.max_count}, which is less than count")
        return self

    @model_validator(mode="after")
    def _points_run_forwards(self) -> Self:
        if (self.task == "points") != bool(self.points):
            raise ValueError("task = 'points' and a list of points go together")
        times = [time_s for time_s, _ in self.points]
        if times and (times[0] != 0 or any(a >= b for a, b in pairwise(times))):
            raise ValueError("points are [seconds, % MVC], whose times start at 0 and rise")
        if times and times[-1] > self.duration_s:
            raise ValueError(f"the last point, at {times[-1]:g} s, comes after duration_s")
        return self

    @property
    def has_target(self) -> bool:
        return self.task not in ("free", "fast_squeeze")

    @property
    def stored_task(self) -> TrialTask:
        return self.task if self.task in ("hold_to_failure", "fast_squeeze") else ""

    @property
    def trial_count(self) -> int:
        """The least number of trials. It takes two efforts to agree."""
        return max(self.count * (len(self.levels_pct) or 1), 2 if self.agree_pct else 1)


Step = Annotated[
    FormStep | StimulatorStep | CalibrationStep | RestStep | TrialsStep,
    Field(discriminator="kind"),
]


class Block(Table):
    """Steps that change places among themselves, in an order that the subject's code fixes."""

    steps: tuple[Id, ...] = Field(min_length=2)
    order: Literal["shuffled", "counterbalanced"]


class Protocol(Table):
    """`rig` is the rig to use unless another is given: a shipped name, or a path."""

    name: str = Field(min_length=1)
    description: str = ""
    rig: str = "line3"
    steps: tuple[Step, ...] = Field(min_length=1, max_length=500)
    blocks: tuple[Block, ...] = ()
    marks: tuple[Name, ...] = ()
    sensor_names: tuple[Name, ...] = ()

    @model_validator(mode="after")
    def _ids_are_unique(self) -> Self:
        steps = Counter(step.id for step in self.steps)
        fields = Counter(f.id for s in self.steps if isinstance(s, _OperatorStep) for f in s.fields)
        for noun, counts in (("steps", steps), ("fields", fields)):
            for key, count in counts.items():
                if count > 1:
                    raise ValueError(f"{count} {noun} have the id '{key}'")
        return self

    @model_validator(mode="after")
    def _one_calibration(self) -> Self:
        if sum(isinstance(step, CalibrationStep) for step in self.steps) > 1:
            raise ValueError("a session holds one calibration, so only one step can make it")
        return self

    @model_validator(mode="after")
    def _targets_follow_an_mvc(self) -> Self:
        trials = {step.id: step for step in self.steps if isinstance(step, TrialsStep)}
        for step in trials.values():
            if step.trial == "mvc":
                break
            in_its_place = next((b.steps for b in self.blocks if step.id in b.steps), (step.id,))
            for step_id in in_its_place:
                if step_id in trials and trials[step_id].has_target:
                    raise ValueError(
                        f"step '{step_id}' has a target in % MVC, so a step with trial = 'mvc' "
                        "must come before it"
                    )
        return self

    @model_validator(mode="after")
    def _emg_feedback_follows_a_grip(self) -> Self:
        trials = [step for step in self.steps if isinstance(step, TrialsStep)]
        for place, step in enumerate(trials):
            peers = next((block.steps for block in self.blocks if step.id in block.steps), ())
            trained = any(one.trial == "grip" and one.id not in peers for one in trials[:place])
            if step.feedback == "emg" and not trained:
                raise ValueError(
                    f"step '{step.id}' has feedback = 'emg', so a step of grip trials to train on "
                    "must come before it"
                )
        return self

    @model_validator(mode="after")
    def _blocks_hold_trials(self) -> Self:
        movable = [s.id for s in self.steps if isinstance(s, TrialsStep) and s.trial != "mvc"]
        for step_id, count in Counter(s for block in self.blocks for s in block.steps).items():
            if step_id not in movable:
                raise ValueError(
                    f"a block names '{step_id}'{suggest(step_id, movable)}, "
                    "but can hold only steps of trials, and no maximum grip"
                )
            if count > 1:
                raise ValueError(f"the blocks name '{step_id}' {count} times")
        return self

    @model_validator(mode="after")
    def _blocking_questions_are_asked(self) -> Self:
        asked: list[str] = []
        for step in self.steps:
            for question in step.blocked_by:
                if question not in asked:
                    raise ValueError(
                        f"step '{step.id}' is blocked by '{question}', which no earlier step asks"
                        f"{suggest(question, asked)}"
                    )
            asked += step.questions if isinstance(step, _OperatorStep) else ()
        return self

    def questions_blocking(self, step: Step) -> dict[str, str]:
        """The earlier questions at which a yes rules `step` out, each with the id of its step.

        Unless it says otherwise, `skin` is ruled out by every question of `consent`.
        """
        return {
            question: earlier.id
            for earlier in self.steps[: self.steps.index(step)]
            if isinstance(earlier, _OperatorStep)
            for question in earlier.questions
            if question in step.blocked_by
            or (not step.blocked_by and (earlier.id, step.id) == (_CONSENT, _SKIN))
        }

    @property
    def timed_s(self) -> float:
        """How long the trials take with their countdowns and rests, if none is redone."""
        rests_s = sum(step.duration_s for step in self.steps if isinstance(step, RestStep))
        return rests_s + sum(
            step.trial_count * (step.countdown_s + step.duration_s + step.rest_s)
            for step in self.steps
            if isinstance(step, TrialsStep)
        )

    @property
    def calibrates(self) -> bool:
        return any(isinstance(step, CalibrationStep) for step in self.steps)

    def name_sensors(self, rig: Rig) -> Rig:
        """The rig with this study's names for its sensors, such as their muscles."""
        if not self.sensor_names:
            return rig
        if len(self.sensor_names) != rig.layout.count:
            raise GriplineError(
                f"The protocol {self.name} has {len(self.sensor_names)} sensor_names, but the rig "
                f"{rig.name} has {rig.layout.count} sensors. Give one name for each."
            )
        named = dict(rig) | {"emg": rig.emg.model_copy(update={"names": self.sensor_names})}
        return validate(Rig, named, f"The sensor_names of {self.name} do not suit {rig.name}")

    def sensors_on(self, index: int) -> bool:
        """Whether the subject wears the sensors by the step at `index`."""
        return any(
            isinstance(step, TrialsStep) or (isinstance(step, FormStep) and step.live)
            for step in self.steps[: index + 1]
        )


PROTOCOLS = Catalog("protocol", Path(__file__).parent / "shipped", Protocol)
DEFAULT_PROTOCOL = "grip3"
