"""From what a user asked for to a job, with every mistake found before a recorder starts."""

import math
from pathlib import Path

from acquisition.job import DEFAULT_RIG, MAX_DURATION_S, Job
from acquisition.sources.table import SOURCES, SourceKind, source_choices
from protocols.base.errors import GriplineError, UsageError
from protocols.base.text import printable
from protocols.base.toml_files import suggest, validate
from protocols.protocol import PROTOCOLS, Protocol, TrialsStep
from protocols.rigs.rig import RIGS, Rig
from store.files import JOURNAL_SUFFIX, is_live, journal_path
from store.metadata import Metadata
from store.session import open_session

MAX_SPEED = 1e6
_LONGEST_NAME_BYTES = 200


def plan_job(
    out: Path | None,
    *,
    source: str,
    rig: str | None = None,
    protocol: str | None = None,
    attended: bool = False,
    duration_s: float | None = None,
    seed: int = 0,
    speed: float = 1.0,
    faults: tuple[str, ...] = (),
    subject: str = "",
    note: str = "",
) -> Job:
    """`rig` and `protocol` are shipped names or paths. A replay brings its own rig."""
    source, kind = _checked_source(source, speed, faults)
    if duration_s is not None and not 0 < duration_s <= MAX_DURATION_S:
        raise UsageError(f"--duration is in seconds: above 0, and at most {MAX_DURATION_S:,}.")
    if seed < 0:
        raise UsageError("--seed cannot be negative.")
    out = out and _checked_name(out.expanduser().resolve())
    steps = PROTOCOLS.load(protocol) if protocol else None
    if steps and not attended and not any(isinstance(s, TrialsStep) for s in steps.steps):
        raise GriplineError(f"The protocol {steps.name} has no trials, so it needs an operator.")
    job = Job(
        out=out,
        source=source,
        rig=chosen_rig(rig, protocol, steps) if _takes_rig(kind, rig, steps) else None,
        protocol=steps,
        attended=attended,
        duration_s=duration_s,
        seed=seed,
        speed=speed,
        faults=faults,
        subject=printable(subject),
        note=printable(note),
    )
    if faults:
        kind.load().check_faults(job)
    return job


def resuming_job(path: Path, speed: float = 1.0) -> Job:
    """The job that carries on with an interrupted or unfinished protocol, with an operator."""
    _check_speed(speed)
    with open_session(path) as session:
        stored = session.metadata
    if is_live(journal_path(session.path)):
        raise GriplineError(f"{path} is being recorded now. `gripline attach` rejoins it.")
    if not stored.protocol:
        remedy = "Start a new session." if session.sealed else "`gripline recover` seals it."
        raise GriplineError(f"{path} has no protocol to carry on. {remedy}")
    if session.sealed and stored.complete:
        raise GriplineError(f"{path} ran to the end of its protocol. Start a new session.")
    protocol = validate(Protocol, stored.protocol, f"{path} holds no valid protocol")
    fields = {
        "out": session.path.resolve(),
        "rig": stored.rig,
        "protocol": protocol,
        "speed": speed,
    }
    return Job.model_validate({**fields, "attended": True, "resume": True, **_source_of(stored)})


def _source_of(stored: Metadata) -> dict[str, object]:
    """The job's fields that open the stored session's source again."""
    name, details = stored.source.kind, stored.source.details
    _require_known(name, name in SOURCES)
    kind = SOURCES[name]
    source = f"{name}:{details[kind.argument.lower()]}" if kind.argument else name
    return {"source": source, **{option: details[option] for option in kind.options}}


def _checked_name(out: Path) -> Path:
    """Refuse now a name that could be recorded under, but not sealed."""
    if out.suffix == JOURNAL_SUFFIX:
        raise UsageError(f"A session's name cannot end in {JOURNAL_SUFFIX}. Use .h5.")
    if printable(str(out)) != str(out):
        raise UsageError(f"{out} holds a control code or bytes that are no text. Use another path.")
    if len(out.name.encode()) > _LONGEST_NAME_BYTES:
        raise UsageError(f"A session's name can be up to {_LONGEST_NAME_BYTES} bytes long.")
    return out


def _checked_source(source: str, speed: float, faults: tuple[str, ...]) -> tuple[str, SourceKind]:
    name, _, argument = source.partition(":")
    _require_known(source, name in SOURCES and bool(argument) == bool(SOURCES[name].argument))
    kind = SOURCES[name]
    _check_speed(speed)
    if faults and "faults" not in kind.options:
        raise UsageError("Only the simulator can be given a --fault.")
    if kind.argument == "FILE":
        argument = str(Path(argument).expanduser().absolute())
    return f"{name}:{argument}" if argument else name, kind


def _check_speed(speed: float) -> None:
    if not (math.isfinite(speed) and 0 <= speed <= MAX_SPEED):
        raise UsageError("--speed is a multiple of real time, or 0 for as fast as possible.")


def _require_known(source: str, known: bool) -> None:
    if not known:
        hint = suggest(source, [name for name, kind in SOURCES.items() if not kind.argument])
        hint = f" (did you mean 'replay:{source}'?)" if source.endswith(".h5") else hint
        raise UsageError(f"There is no source '{source}'{hint}. Use {source_choices()}.")


def _takes_rig(kind: SourceKind, asked: str | None, steps: Protocol | None) -> bool:
    users_own = bool(asked or (steps and steps.rig not in RIGS.names()))
    return kind.needs_rig and (kind.shipped_rigs or users_own)


def chosen_rig(asked: str | None, protocol: str | None, steps: Protocol | None) -> Rig:
    """A rig file that a protocol names is looked for beside the protocol."""
    if asked or not (protocol and steps):
        rig = RIGS.load(asked or DEFAULT_RIG)
    elif steps.rig in RIGS.names():
        rig = RIGS.load(steps.rig)
    else:
        rig = RIGS.load(PROTOCOLS.find(protocol).parent / Path(steps.rig).expanduser())
    rig = steps.name_sensors(rig) if steps else rig
    if not rig.backup_folder:
        return rig
    # Made absolute now, since a recovery may be run from any folder.
    folder = Path(rig.backup_folder).expanduser().absolute()
    return rig.model_copy(update={"backup_folder": str(folder)})
