"""Dempster's rule of combination (Shafer, A Mathematical Theory of Evidence, 1976)."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Generic, TypeVar

from protocols.base.errors import GriplineError

T = TypeVar("T", bound=Hashable)


@dataclass(frozen=True)
class CombinedEvidence(Generic[T]):
    """What several sources of evidence say together."""

    masses: dict[frozenset[T], float]
    """They sum to 1. Empty when the sources contradict each other entirely."""
    conflict: float
    """The share of the joint mass that fell on the empty set, from 0 to 1."""

    def belief(self, hypotheses: Iterable[T]) -> float:
        """The mass that supports these hypotheses and no other."""
        chosen = _as_set(hypotheses)
        return min(1.0, math.fsum(m for focal, m in self.masses.items() if focal <= chosen))

    def plausibility(self, hypotheses: Iterable[T]) -> float:
        """The mass that does not rule these hypotheses out."""
        chosen = _as_set(hypotheses)
        return min(1.0, math.fsum(m for focal, m in self.masses.items() if focal & chosen))


def combine_evidence(*sources: Mapping[frozenset[T], float]) -> CombinedEvidence[T]:
    """Combine independent sources of evidence by Dempster's rule.

    Parameters
    ----------
    *sources
        One or more mass functions. Each maps a set of hypotheses to a mass of 0 or more, as in
        `{frozenset({"a"}): 0.6, frozenset({"a", "b"}): 0.4}`. Each is first scaled to sum to 1.

    Returns
    -------
    CombinedEvidence
        The `masses` and the `conflict`, with `belief(set)` and `plausibility(set)`. Total conflict
        gives `conflict == 1` and no masses.

    Notes
    -----
    m(A) = Σ m₁(B)·m₂(C) / (1 − K), summed over the sets with B ∩ C = A. The conflict K is the same
    sum for B ∩ C = ∅ (Shafer, A Mathematical Theory of Evidence, 1976).

    Examples
    --------
    >>> a, either = frozenset({"a"}), frozenset({"a", "b"})
    >>> round(gripline.combine_evidence({a: 0.6, either: 0.4}, {a: 0.5, either: 0.5}).belief(a), 3)
    0.8
    """
    if not sources:
        raise GriplineError("Give at least one source of evidence to combine.")
    masses, *others = (_normalised(source, n) for n, source in enumerate(sources, 1))
    agreement = 1.0
    for other in others:
        joint: defaultdict[frozenset[T], float] = defaultdict(float)
        for first, first_mass in masses.items():
            for second, second_mass in other.items():
                if shared := first & second:
                    joint[shared] += first_mass * second_mass
        total = math.fsum(joint.values())
        if total == 0:
            return CombinedEvidence({}, 1.0)
        masses = {focal: mass / total for focal, mass in joint.items()}
        agreement *= total
    return CombinedEvidence(masses, max(0.0, 1 - agreement))


def _as_set(hypotheses: Iterable[T]) -> frozenset[T]:
    """A bare name means that one hypothesis, not its letters."""
    return frozenset([hypotheses] if isinstance(hypotheses, str) else hypotheses)  # type: ignore[list-item]


def _normalised(source: Mapping[frozenset[T], float], number: int) -> dict[frozenset[T], float]:
    if not isinstance(source, Mapping):
        raise GriplineError(f"Source {number} must map sets of hypotheses to masses.")
    masses: defaultdict[frozenset[T], float] = defaultdict(float)
    for focal, mass in source.items():
        if not (isinstance(mass, Real) and 0 <= float(mass) < math.inf):
            raise GriplineError(
                f"Source {number} gives {focal!r} a mass of {mass!r}. Masses are numbers from 0 up."
            )
        if not isinstance(focal, Iterable) or (mass and not focal):
            raise GriplineError(
                f"Source {number} gives mass to {focal!r}. Each key must be a non-empty set."
            )
        if mass:
            masses[_as_set(focal)] += float(mass)
    if not masses:
        raise GriplineError(f"Source {number} has no mass. Give at least one set a mass above 0.")
    total = math.fsum(masses.values())
    return {focal: mass / total for focal, mass in masses.items()}
