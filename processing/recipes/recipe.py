"""What every kind of recipe provides, and what it is given."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic

from pydantic import Field

from processing.core.arrays import Floats
from processing.core.cross_validation import E, Estimator, HeldOut, Validation
from processing.core.runtime.work import Work
from processing.core.scores import PaperScore
from processing.core.trial_data import Dataset
from processing.measures.result import Curves
from processing.measures.settings import MeasureSettings
from processing.motor_point.result import MotorPoint
from processing.physiology.result import Physiology
from protocols.base.toml_files import Table
from store.session import Session


@dataclass(frozen=True, eq=False)
class FittedSession(Generic[E]):
    """A session after fitting. The headline is settled by now: nothing here can change it."""

    recipe: "Recipe[E]"
    session: Session
    data: Dataset
    validation: Validation[E]
    held_out: HeldOut


@dataclass(frozen=True, eq=False)
class Band:
    """Limits around the held-out estimate: an array for each segment, at every sample."""

    coverage: float
    """The share of the measured force that it is meant to hold."""
    covered: float
    """The share that it did hold."""
    low: tuple[Floats, ...]
    high: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Explanation:
    """What a recipe finds besides its held-out score. A kind of recipe may add to it."""

    motor_point: MotorPoint | None
    """None with fewer than two sensors, and for sensors on different muscles."""
    paper: PaperScore | None = None
    band: Band | None = None
    physiology: Physiology | None = None
    warnings: tuple[str, ...] = ()
    """What the estimator had to do that bears on the held-out score."""
    causal: bool | None = None
    """Whether the estimate uses past EMG only; None where the recipe has no choice."""
    curves: Curves | None = None
    """Of the contractions, which are measured whatever the recipe."""


class Recipe(Table, Generic[E]):
    """The fields of a subclass are the keys of its TOML file."""

    name: str = Field(min_length=1, max_length=100)
    description: str = ""
    kind: str
    measures: MeasureSettings = MeasureSettings()

    estimator_type: ClassVar[type[Estimator]]
    """What `fit` returns: a frozen dataclass with a row in `processing.results.stored_names`."""
    takes_envelopes: ClassVar[bool] = False
    """Whether it can model sensors that give the envelope of EMG."""

    @property
    def slow_to_fit(self) -> bool:
        """Whether folds repay a process each."""
        return False

    @abstractmethod
    def fit(self, training: Dataset, work: Work) -> E:
        """Learn from these segments alone. All tuning and choosing belongs in here."""

    @abstractmethod
    def explain(self, fitted: FittedSession[E], work: Work) -> Explanation:
        """The motor point, and whatever else the recipe computes for its report."""
