"""The design of an imported study: which trials are maximal efforts or rest, and conditions."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import get_args

from protocols.base.errors import GriplineError, UsageError
from protocols.base.text import counted, printable
from protocols.log import TrialKind, TrialRecord, TrialTask

_MAX_TRIAL = 100_000


@dataclass(frozen=True)
class TrialDesign:
    """As on the command line: trials as `1,3-5`, and each condition as `ball=stiff:3,4`.

    A condition with no value, as `ball=:3`, is removed.
    """

    mvc: str = ""
    rest: str = ""
    conditions: tuple[str, ...] = ()
    grip: str = ""
    tasks: tuple[str, ...] = ()
    """Each as `fast_squeeze:3,4`."""

    def __post_init__(self) -> None:
        self._kinds()
        self._conditions(0)
        self._tasks()

    def applied_to(self, trials: Sequence[TrialRecord]) -> tuple[TrialRecord, ...]:
        kinds, conditions = self._kinds(), self._conditions(len(trials))
        tasks = self._tasks()
        if (last := max([0, *kinds, *conditions, *tasks])) > len(trials):
            raise GriplineError(
                f"There is no trial {last}: the session has {counted(len(trials), 'trial')}. "
                "--mvc, --rest and --condition count them from 1, in the order of the files."
            )
        described = tuple(
            trial.model_copy(
                update={
                    "kind": kinds.get(trial.number, trial.kind),
                    "task": tasks.get(trial.number, trial.task),
                    "conditions": _changed(trial.conditions, conditions.get(trial.number, {})),
                }
            )
            for trial in trials
        )
        _refuse_two_spellings(conditions.values(), [trial.conditions for trial in described])
        return described

    @property
    def counts_trials(self) -> bool:
        """Whether it names any trial by its number."""
        return bool(self._kinds() or self._conditions(0) or self.tasks)

    def _kinds(self) -> dict[int, TrialKind]:
        mvc, rest = _numbers(self.mvc, "--mvc"), _numbers(self.rest, "--rest")
        if both := set(mvc) & set(rest):
            raise UsageError(f"Trial {min(both)} is in both --mvc and --rest. Give it one kind.")
        if both := set(grip := _numbers(self.grip, "--grip")) & {*mvc, *rest}:
            raise UsageError(f"Trial {min(both)} is in --grip and has another kind. Give it one.")
        return {
            **dict.fromkeys(grip, "grip"),
            **dict.fromkeys(mvc, "mvc"),
            **dict.fromkeys(rest, "rest"),
        }

    def _tasks(self) -> dict[int, str]:
        by_trial: dict[int, str] = {}
        for task, _, listed in (given.partition(":") for given in self.tasks):
            if task not in ("free", *filter(None, get_args(TrialTask))) or not listed.strip():
                raise UsageError(
                    "--task is fast_squeeze, hold_to_failure or free, and then its trials, such "
                    "as fast_squeeze:3,4."
                )
            by_trial |= dict.fromkeys(_numbers(listed, "--task"), "" if task == "free" else task)
        return by_trial

    def _conditions(self, trial_count: int) -> dict[int, dict[str, str]]:
        by_trial: dict[int, dict[str, str]] = {}
        for given in self.conditions:
            found = re.fullmatch(r"([^=]+)=([^:]*)(?::(.+))?", printable(given).strip())
            if not found or not found[1].strip():
                raise UsageError(
                    f"--condition is NAME=VALUE:TRIALS, such as ball=stiff:3,4, not '{given}'."
                )
            name, value = found[1].strip(), found[2].strip()
            for number in _numbers(found[3] or "", "--condition") or range(1, trial_count + 1):
                if (earlier := by_trial.setdefault(number, {}).setdefault(name, value)) != value:
                    raise UsageError(
                        f"--condition gives trial {number} both {name}={earlier} and "
                        f"{name}={value}. List each value's trials, as in ball=stiff:3,4."
                    )
        return by_trial


def _changed(conditions: dict[str, str], given: dict[str, str]) -> dict[str, str]:
    return {name: value for name, value in (conditions | given).items() if given.get(name) != ""}


def _refuse_two_spellings(given: Iterable[dict[str, str]], every: Sequence[dict[str, str]]) -> None:
    """A study would count `ball=Soft` and `ball=soft` as two conditions."""

    def spellings(conditions: Iterable[dict[str, str]]) -> set[str]:
        pairs = [pair for own in conditions for pair in own.items() if pair[1]]
        return {text for name, value in pairs for text in (name, f"{name}={value}")}

    known = sorted(spellings(every))
    for new in sorted(spellings(given)):
        if other := next((k for k in known if k != new and k.casefold() == new.casefold()), None):
            raise GriplineError(
                f"The conditions '{new}' and '{other}' differ only in capital letters. "
                "Spell them alike in every trial."
            )


def _numbers(listed: str, flag: str) -> list[int]:
    numbers: list[int] = []
    for item in listed.split(",") if listed.strip() else ():
        span = re.fullmatch(r"\s*([0-9]{1,6})\s*(?:[-–]\s*([0-9]{1,6})\s*)?", item)
        first, last = (int(span[1]), int(span[2] or span[1])) if span else (0, 0)
        if not 1 <= first <= last <= _MAX_TRIAL:
            raise UsageError(f"{flag} takes trial numbers from 1, such as 1,3-5, not '{listed}'.")
        numbers += range(first, last + 1)
    return numbers
