"""The rate that a file's properties or variables state, by what their names mean."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from store.importers.columns.labels import SECONDS_PER, normalise, rounded_rate
from store.importers.spool import Values

_RATE = (
    r"samp(l|le|ling)?(rate|freq(uency)?|hz)|samplesper(sec(ond)?)|(scan|acq|acquisition|data)rate"
    r"|abtast(rate|frequenz)|s(rate|freq)|f(samp(le|ling)?|s)|sr|rate"
)
_INTERVAL = r"sampl(e|ing)(interval|period)|wfincrement|timestep|delta[tx]|interval|dt|ts|isi"
_WORDS = re.compile(rf"(?P<rate>{_RATE})(in)?(?P<kilo>k)?(hz|sp?s)?|({_INTERVAL})(?P<unit>[mu]?s)?")
# On their own, these may also be the frequency of a stimulus or of the mains.
_VAGUE = re.compile(r"freq(uency)?(hz)?|hz")
_LOWEST_VAGUE_HZ = 190
_MOST_DISTINCT = 8


def states_rate(key: str, value: Any) -> bool:
    """Whether this is a rate or an interval, and not a signal with such a name."""
    return bool(_parse(key) or _VAGUE.fullmatch(_squashed(key))) and len(_numbers(value)) > 0


def stated_rates(properties: Mapping[str, Any], signal: str = "") -> Values:
    """In Hz: one rate, one for each channel, or none.

    A rate that names the signal, as `fs_emg` does, comes before a plain one.
    """
    parsed = [(found, value) for key, value in _flattened(properties) if (found := _parse(key))]
    own = [(f, value) for f, value in parsed if f[0] and f[0] in _squashed(signal)]
    plain = [(f, value) for f, value in parsed if not f[0]]
    for (_, words), value in own + sorted(plain, key=lambda each: not each[0][1]["rate"]):
        if len(numbers := _numbers(value)) and len(rates := _in_hz(numbers, words, properties)):
            return rates
    vague = (_numbers(v) for key, v in properties.items() if _VAGUE.fullmatch(_squashed(key)))
    return next((r for r in vague if len(r) == 1 and r[0] >= _LOWEST_VAGUE_HZ), np.empty(0))


def _flattened(properties: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """A struct of rates, such as `fs.emg` and `fs.force`, gives `fs_emg` and `fs_force`."""
    for key, value in properties.items():
        if isinstance(value, Mapping):
            if _WORDS.fullmatch(_squashed(key)):
                yield from ((f"{key}_{signal}", rate) for signal, rate in value.items())
        else:
            yield key, value


def _in_hz(numbers: Values, words: re.Match[str], properties: Mapping[str, Any]) -> Values:
    if words["rate"]:
        return numbers * (1000 if words["kilo"] else 1)
    unit = words["unit"] or normalise(str(properties.get("isi_units", "s")))
    intervals = numbers * SECONDS_PER.get(unit, 1.0)
    # LabVIEW and MATLAB both write 1 when they were given no timing.
    return np.array([rounded_rate(1 / each) for each in intervals if (intervals != 1).any()])


def _squashed(key: str) -> str:
    return re.sub(r"[\W_]", "", normalise(key))


def _parse(key: str) -> tuple[str, re.Match[str]] | None:
    """The signal that the key names, if any, and its words for a rate or an interval."""
    if found := _WORDS.fullmatch(_squashed(key)):
        return "", found
    parts = re.findall(r"(?i:emg|force)\d*|[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*", key)
    for signal, rest in ((parts[:1], parts[1:]), (parts[-1:], parts[:-1])):
        if (found := _WORDS.fullmatch("".join(rest).lower())) and len(signal[0]) > 2:
            return signal[0].lower(), found
    return None


def _numbers(value: Any) -> Values:
    """The positive numbers that it holds. Empty if it holds anything else, or is a signal."""
    if isinstance(value, str):
        # After four digits or a lone zero, a comma cannot mark thousands.
        text = re.sub(r"^\s*(\d{4,}|0),", r"\1.", value.lower())
        found = re.fullmatch(r"\s*(\d+(?:\.\d+)?(?:e[+-]?\d+)?) ?(k?)(hz|s/s)?\s*", text)
        value = float(found[1]) * (1000 if found[2] else 1) if found else None
    if isinstance(value, list) and not all(map(np.isscalar, value)):
        return np.empty(0)
    numbers = (
        np.ravel(value) if isinstance(value, int | float | list | np.generic | np.ndarray) else None
    )
    if numbers is None or numbers.dtype.kind not in "iuf":
        return np.empty(0)
    usable = (numbers > 0).all() and len(np.unique(numbers)) <= _MOST_DISTINCT
    return numbers.astype(np.float64) if usable else np.empty(0)
