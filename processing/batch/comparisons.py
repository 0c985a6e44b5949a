"""One measure across a study: conditions and visits compared within each subject."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

import numpy as np

from processing.batch.rows import SessionRow
from processing.batch.statistics import Estimate, Reliability, mean_interval, reliability
from processing.core.arrays import Floats
from processing.measures.conditions import Condition, Quantity, finite_mean
from protocols.fields import as_text

FEWEST_FOR_RELIABILITY = 3


@dataclass(frozen=True)
class Difference:
    """`second` less `first`. Each is a condition, with a visit unless all visits are pooled."""

    first: tuple[Condition, int | None]
    second: tuple[Condition, int | None]
    estimate: Estimate


@dataclass(frozen=True, eq=False)
class Comparison:
    quantity: Quantity
    groups: tuple[str, ...]
    """Each subject's answer to `group`, which may be empty."""
    conditions: tuple[Condition, ...]
    visits: tuple[int, ...]
    values: Floats
    """Subjects × conditions × visits; NaN where there is none."""

    @property
    def over_visits(self) -> Floats:
        """Subjects × conditions."""
        return finite_mean(self.values, axis=2)

    def means(self) -> Iterator[tuple[Condition, Estimate]]:
        for condition, own in zip(self.conditions, self.over_visits.T, strict=True):
            yield condition, mean_interval(own[np.isfinite(own)])

    def differences(self) -> Iterator[Difference]:
        """Between the conditions that are most alike; then from the first visit to each later."""
        for a, b in self._pairs():
            # Where a visit holds both, the difference is taken within it.
            within = finite_mean(self.values[:, b] - self.values[:, a], axis=1)
            across = self.over_visits[:, b] - self.over_visits[:, a]
            ends = (self.conditions[a], None), (self.conditions[b], None)
            yield from _difference(*ends, np.where(np.isnan(within), across, within))
        for condition, visits, table in self._repeated():
            for later in range(1, len(visits)):
                changes = table[:, later] - table[:, 0]
                yield from _difference((condition, visits[0]), (condition, visits[later]), changes)

    def reliabilities(self) -> Iterator[tuple[Condition, tuple[int, ...], Reliability]]:
        """On as many of the first visits as leave the most data, from those who made them all."""
        for condition, visits, table in self._repeated():
            whole = [
                table[np.isfinite(table[:, :k]).all(axis=1), :k] for k in range(2, len(visits) + 1)
            ]
            enough = [own for own in whole if len(own) >= FEWEST_FOR_RELIABILITY]
            best = max(enough, key=lambda own: own.size - len(own), default=None)
            if best is not None and (found := reliability(best)):
                yield condition, visits[: best.shape[1]], found

    def _repeated(self) -> Iterator[tuple[Condition, tuple[int, ...], Floats]]:
        """Each condition that a subject repeated: its visits, and subjects × visits."""
        for index, condition in enumerate(self.conditions):
            present = np.isfinite(self.values[:, index])
            if condition.task != "placement" and present.sum(axis=1).max() > 1:
                made = np.flatnonzero(present.any(axis=0))
                yield condition, tuple(self.visits[k] for k in made), self.values[:, index, made]

    def _pairs(self) -> list[tuple[int, int]]:
        """Within one task, each condition is paired with those that differ from it the least."""
        present, own = np.isfinite(self.over_visits), self.conditions
        apart = {
            (a, b): own[a].differences(own[b])
            for a, b in combinations(range(len(own)), 2)
            if own[a].task == own[b].task != "placement" and (present[:, a] & present[:, b]).any()
        }
        least = {k: min(n for pair, n in apart.items() if k in pair) for ks in apart for k in ks}
        return [(a, b) for (a, b), count in apart.items() if count in (least[a], least[b])]


def compare(rows: Sequence[SessionRow]) -> list[Comparison]:
    """One for each measure that the sessions have. Units are never mixed."""
    found: dict[Quantity, dict[tuple[str | Path, Condition, int], list[float]]] = {}
    groups: dict[str | Path, str] = {}
    for row, visit in zip(rows, _visits(rows), strict=True):
        groups[row.person] = as_text(row.answers.get("group")) or groups.get(row.person, "")
        for quantity, means in row.means.items():
            cells = found.setdefault(quantity, defaultdict(list))
            for condition, mean in means.items():
                cells[row.person, condition, visit].append(mean)
    comparisons = []
    for quantity, cells in found.items():
        people = {person: k for k, person in enumerate(dict.fromkeys(key[0] for key in cells))}
        conditions = tuple(dict.fromkeys(key[1] for key in cells))
        visits = tuple(sorted({key[2] for key in cells}))
        values = np.full((len(people), len(conditions), len(visits)), np.nan)
        for (person, condition, visit), own in cells.items():
            values[people[person], conditions.index(condition), visits.index(visit)] = np.mean(own)
        named = tuple(groups[person] for person in people)
        comparisons.append(Comparison(quantity, named, conditions, visits, values))
    return comparisons


def _visits(rows: Sequence[SessionRow]) -> list[int]:
    """A session that states no visit has the place that its date gives it among the subject's."""
    counts: dict[str | Path, int] = defaultdict(int)
    visits = {}
    for row in sorted(rows, key=lambda row: row.started):
        counts[row.person] += 1
        visits[row.session] = row.visit or counts[row.person]
    return [visits[row.session] for row in rows]


def _difference(
    first: tuple[Condition, int | None], second: tuple[Condition, int | None], changes: Floats
) -> Iterator[Difference]:
    if len(paired := changes[np.isfinite(changes)]):
        yield Difference(first, second, mean_interval(paired))
