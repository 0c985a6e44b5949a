"""What every kind of recipe provides, and what it is given."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Generic

from pydantic import Field

from processing.arrays import Floats
from processing.heldout import E, Estimator, HeldOut, Validation
from processing.motor_point import MotorPoint
from processing.physiology.measures import Physiology
from processing.pieces import Dataset
from processing.report.blocks import Section
from processing.scores import PaperScore
from processing.work import Work
from protocols.base.toml_files import Table
from store.session import Session


@dataclass(frozen=True, eq=False)
class Study(Generic[E]):
    """A session after fitting. The headline is settled by now: nothing here can change it."""

    session: Session
    data: Dataset
    validation: Validation[E]
    held_out: HeldOut


@dataclass(frozen=True, eq=False)
class Band:
    """Limits around the held-out estimate: an array for each piece, at every sample."""

    label: str
    low: tuple[Floats, ...]
    high: tuple[Floats, ...]


@dataclass(frozen=True, eq=False)
class Findings:
    """What a recipe has to say besides its held-out score."""

    method: str
    """Sentences for the methods paragraph, from conditioning to the estimate."""
    motor_point: MotorPoint | None
    """None with fewer than two sensors, and only then."""
    sections: tuple[Section, ...] = ()
    paper: PaperScore | None = None
    band: Band | None = None
    warnings: tuple[str, ...] = ()
    remark: str = ""
    """A sentence for the verdict on force, such as that the estimate looks ahead in time."""
    physiology: Physiology | None = None


class Recipe(Table, Generic[E]):
    """The fields of a subclass are the keys of its TOML file."""

    name: str = Field(min_length=1, max_length=100)
    description: str = ""
    kind: str

    estimator_type: ClassVar[type[Estimator]]
    """What `fit` returns: a frozen dataclass that `processing.codec` can store."""

    @property
    def slow_to_fit(self) -> bool:
        """Whether folds repay a process each."""
        return False

    @abstractmethod
    def fit(self, training: Dataset, work: Work) -> E:
        """Learn from these pieces alone. All tuning and choosing belongs in here."""

    @abstractmethod
    def explain(self, study: Study[E], work: Work) -> Findings:
        """The motor point, and the recipe's own tables and plots."""
