"""What a column's name and unit say about it."""

import re
import unicodedata

from store.importers.recording import FileColumn, Meaning

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds", "sek", "seg"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "millisec", "millisecond", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "usec", "micros", "microsec", "microsecond", "microseconds"), 1e-6),
    **dict.fromkeys(("msecs", "millisecs"), 1e-3),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_SKIN_VOLTAGE = r"[mu]v|(milli|micro|m|u)volts?"
_FORCE_UNIT = r"k?n|newtons?|kgf?|lbf|lbs?|% ?\(?mvc\)?"
_UNIT = re.compile(
    rf"{_SKIN_VOLTAGE}|{_FORCE_UNIT}|{'|'.join(SECONDS_PER)}|v|volts?|n[ .·]?m+|[cm]?m(/s\S*)?|g|%"
    r"|(deg|rad|°)(rees|/s|c)?|hz|a\.?u\.?|counts?|bits?|adc|raw|[km]?pa|ml|samples?|#|-"
    r"|h+:mm:ss\S*|m/\(?s.*|no[ _]?units?|unitless|frames?|ticks|[km]?ohms?|[mu]t|bpm|dps|deg/sec"
)
_BRACKETED = re.compile(r"\[([^\[\]]*)\][\s:]*$|[(（]([^()（）]*)[)）][\s:]*$")

_TIME = (
    r"time|times|timestamps?|stamp|datetime|date|clock|elapsed|epoch|zeit|zeitstempel|temps"
    r"|tiempo|tempo|tijd|tid|czas|cas|время|时间|時間"
    r"|(all|run|sample|rel|abs|unix|sys)times?|time(vec\w*|axis|base|line|ms|sec)"
)
_DERIVED = (
    r"(emg)?(rms|mav|mvc|env(elope)?|rect(ified)?|filt(ered)?|smooth(ed)?|integra(l|ted)"
    r"|norm(ali[sz]ed)?)(emg)?"
)
# The first row that matches a word of the name decides.
_WORDS: tuple[tuple[Meaning, str], ...] = (
    ("time", _TIME),
    ("counter", r"n?seq|sequence|counter|packet|unnamed"),
    ("auxiliary", r"sync|trig|trigger|ttl"),
    (
        "other",
        r"acc|accel\w*|gyro?|gyroscope|mag|ecg|ekg|eeg|eog|eda|gsr|resp|angle|target|cue|ref"
        r"|reference|setpoint|marker|events?|status|battery|decomposition|gain|label",
    ),
    ("emg", r"\w*emg\w*|эмг"),
    (
        "force",
        r"\w*force|(hand)?grip|dyno|dynamometer|load|loadcell|fsr|\w*kraft|fuerza|forza|forca|сила",
    ),
    # These come last, so that `trial1_emg` is EMG and `force_index` (the finger) is a force.
    ("counter", r"index|idx|(sub)?frame"),
    ("label", r"trial|subject|participant|condition|repetition|id|simulated|comments?|notes?"),
    ("other", r"temp|temperatur[ae]?"),
)


def normalise(text: str) -> str:
    """Lower case, without accents, and with u for either way of writing µ."""
    letters = unicodedata.normalize("NFKD", text).casefold().replace("μ", "u")
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


def words(name: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", normalise(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-zA-Z])", " ", name)))


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(normalise(text)))


def unit_in(name: str) -> str:
    """The unit in `EMG [mV]`, `EMG (mV)` or `emg_mV`, if there is one."""
    if found := _BRACKETED.search(name):
        square, rounded = found.groups()
        if square is not None and not square.strip().isdigit():
            return square.strip()
        return rounded.strip() if rounded and is_unit(rounded) else ""
    suffix = re.search(r"[_ /,]([mµμu]?[Vv]|k?N|kgf?|lbf)$", name)
    return suffix[1] if suffix else ""


def without_unit(name: str) -> str:
    return _BRACKETED.sub("", name).strip() if unit_in(name) else name


def is_processed(name: str) -> bool:
    """Whether the name marks a signal derived from raw EMG, such as its RMS or envelope."""
    return any(re.fullmatch(_DERIVED, word) for word in words(without_unit(name)))


def in_skin_volts(column: FileColumn) -> bool:
    return bool(re.fullmatch(_SKIN_VOLTAGE, normalise(column.unit)))


def is_force_unit(unit: str) -> bool:
    return bool(re.fullmatch(_FORCE_UNIT, normalise(unit)))


def meaning_of(column: FileColumn) -> Meaning | None:
    """What a column holds, by its name and unit; None if they do not tell.

    In a name such as `/emg_stream/header/seq`, the last part is tried first.
    """
    return column.meaning or meaning_of_name(column.name, column.unit)


def meaning_of_name(whole: str, unit: str = "") -> Meaning | None:
    name = without_unit(whole)
    for part in (re.split(r"[/:]|\.(?=[^\W\d])", name)[-1], name):
        if meaning := _meaning_of_words(words(part), whole, unit):
            return "counter" if meaning == "time" and counts_samples(whole, unit) else meaning
    # Fz is also an EEG electrode.
    is_component = re.fullmatch("f[xyz]", normalise(name)) and not re.fullmatch(
        _SKIN_VOLTAGE, normalise(unit)
    )
    return "force" if is_component or is_force_unit(unit) else None


def signal_named_with_time(name: str) -> Meaning | None:
    """The signal in a name that also speaks of time: `t_emg`, `EMGtime` or `Real-time force`."""
    spelt = " ".join(words(without_unit(name)))
    rest = re.sub(r"\bt\b|times?(stamps?)?", " ", spelt)
    meaning = meaning_of_name(rest) if rest != spelt else None
    return meaning if meaning in ("emg", "force") else None


def is_torque(column: FileColumn) -> bool:
    return meaning_of(column) is None and bool({"torque", "drehmoment"} & set(words(column.name)))


def counts_samples(name: str, unit: str) -> bool:
    """Whether its unit, or the end of its name, is samples, as in `Time [samples]`."""
    return bool({"samples", "frames", "points"} & {*words(name)[-1:], *words(unit)})


def _meaning_of_words(found: list[str], name: str, unit: str) -> Meaning | None:
    # These are too short to trust unless they are the whole name, as in `t`, `X [s]` or `ms`.
    rest = [word for word in found if word not in SECONDS_PER]
    numbered = any(letter.isdigit() for letter in name)
    # µS and mS are skin conductance.
    in_seconds = not re.fullmatch("[mµμu]S", unit) and normalise(unit) in SECONDS_PER
    if in_seconds or (found and rest in ([], ["t"]) and not numbered):
        return "time"
    if found and set(found) <= {"sample", "samples", "number", "no", "nr", "row"} and not numbered:
        return "counter"
    for meaning, pattern in _WORDS:
        if any(re.fullmatch(pattern, word) for word in found):
            return meaning
    return None


def rounded_rate(rate_hz: float) -> float:
    """The rate to 12 significant digits, which removes the rounding error of 1 / interval."""
    return float(f"{rate_hz:.12g}")


def seconds_per_unit(column: FileColumn) -> float | None:
    """The unit of a time column in seconds, from its stated unit or a word of its name."""
    stated = (normalise(column.unit), *reversed(words(column.name)))
    return next((SECONDS_PER[word] for word in stated if word in SECONDS_PER), None)
