"""A protocol: the steps of an experiment, in order."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, NonNegativeFloat, field_validator, model_validator

from protocols.base.toml_files import Catalog, Table
from protocols.fields import FormField, Id
from protocols.log import Feedback
from protocols.rigs.calibration import MIN_LOADS

_MAX_TRIAL_S = 3600


class _Step(Table):
    """`do` tells the operator what to do, and `why` why it matters."""

    id: Id
    title: str = Field(min_length=1)
    do: str = ""
    why: str = ""
    diagram: bool = False


class _OperatorStep(_Step):
    """Up to three pages: `questions`, where a yes blocks the step; a `checklist`; `fields`."""

    questions: tuple[str, ...] = ()
    checklist: tuple[str, ...] = ()
    fields: tuple[FormField, ...] = ()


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


class TrialsStep(_Step):
    """`count` trials, each after a countdown in which the force is zeroed."""

    kind: Literal["trials"]
    trial: Literal["grip", "rest", "mvc", "placement"] = "grip"
    task: Literal["free", "hold", "ramp", "track"] = "free"
    count: int = Field(default=1, ge=1, le=1000)
    duration_s: float = Field(ge=1, le=_MAX_TRIAL_S)
    countdown_s: float = Field(default=3.0, ge=1, le=60)
    rest_s: float = Field(default=0.0, ge=0, le=_MAX_TRIAL_S)
    level_pct: float = Field(default=50.0, gt=0, le=100)
    seed: int = Field(default=0, ge=0)
    feedback: Feedback = "force"
    conditions: dict[str, str] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _only_grips_have_targets(self) -> Self:
        if self.task != "free" and self.trial != "grip":
            raise ValueError(f"task = '{self.task}' needs trial = 'grip'")
        return self


Step = Annotated[
    FormStep | StimulatorStep | CalibrationStep | TrialsStep, Field(discriminator="kind")
]


class Protocol(Table):
    """`rig` is the rig to use unless another is given: a shipped name, or a path."""

    name: str = Field(min_length=1)
    description: str = ""
    rig: str = "line3"
    steps: tuple[Step, ...] = Field(min_length=1, max_length=500)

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
        for step in self.steps:
            if isinstance(step, TrialsStep) and step.trial == "mvc":
                break
            if isinstance(step, TrialsStep) and step.task != "free":
                raise ValueError(
                    f"step '{step.id}' has a target in % MVC, so a step with trial = 'mvc' "
                    "must come before it"
                )
        return self

    @property
    def timed_s(self) -> float:
        """How long the trials take with their countdowns and rests, if none is redone."""
        return sum(
            step.count * (step.countdown_s + step.duration_s + step.rest_s)
            for step in self.steps
            if isinstance(step, TrialsStep)
        )

    @property
    def calibrates(self) -> bool:
        return any(isinstance(step, CalibrationStep) for step in self.steps)

    def sensors_on(self, index: int) -> bool:
        """Whether the subject wears the sensors by the step at `index`."""
        return any(
            isinstance(step, TrialsStep) or (isinstance(step, FormStep) and step.live)
            for step in self.steps[: index + 1]
        )


PROTOCOLS = Catalog("protocol", Path(__file__).parent / "shipped", Protocol)
DEFAULT_PROTOCOL = "grip3"
