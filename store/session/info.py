"""A session described for people and for scripts. Screening answers are always left out."""

from protocols.base.text import clock, counted
from protocols.fields import SUBJECT, as_text
from store.session.answers import form_fields
from store.session.reader import Session

_NAMES_SHOWN = 9


def session_info(session: Session) -> dict[str, object]:
    """The keys of `gripline info --json`."""
    metadata = session.metadata
    trial_keys = {"number", "label", "kind", "status", "start", "stop", "note", "conditions"}
    step_keys = {"id", "title", "outcome", "reason", "start", "stop"}
    return {
        "session": str(session.path),
        "sealed": session.sealed,
        "subject": metadata.subject,
        "visit": metadata.visit,
        "complete": metadata.complete,
        "note": metadata.note,
        "started": metadata.started_at.isoformat(),
        "dated": metadata.dated,
        "source": metadata.source.kind,
        "simulated": metadata.source.simulated,
        "protocol": metadata.protocol_name or None,
        "rig": metadata.rig.name if metadata.rig else None,
        "rate_hz": session.rate,
        "samples": session.sample_count,
        "duration_s": session.sample_count / session.rate,
        "channels": [c.model_dump(include={"name", "role", "unit"}) for c in metadata.channels],
        "layout": metadata.layout.model_dump(),
        "layout_assumed": metadata.layout_assumed,
        "calibrated": metadata.calibration is not None,
        "mark": metadata.mark,
        "segments": [segment.model_dump(mode="json") for segment in metadata.segments],
        "trials": [trial.model_dump(include=trial_keys) for trial in metadata.trials],
        "gaps": [gap.model_dump() for gap in metadata.gaps],
        "steps": [step.model_dump(include=step_keys) for step in metadata.steps],
        "answers": metadata.answers,
        "events": [event.model_dump(mode="json") for event in metadata.events],
        "amendments": [change.model_dump(mode="json") for change in metadata.amendments],
        "checksum": session.checksum if session.sealed else None,
        "earlier_checksums": [earlier.model_dump() for earlier in metadata.earlier_checksums],
    }


def info_rows(session: Session) -> list[tuple[str, str]]:
    """Labelled lines, leaving out what the session does not have."""
    metadata = session.metadata
    simulated = " (SIMULATED, not a real subject)" if metadata.source.simulated else ""
    when = f"{metadata.started_at:%Y-%m-%d %H:%M:%S %z}".strip()
    unfinished = " (incomplete)" if metadata.complete is False else ""
    rows = {
        "state": "" if session.sealed else "not sealed: live, or in need of `gripline recover`",
        "subject": metadata.subject,
        "visit": str(metadata.visit or ""),
        "note": metadata.note,
        "started": when if metadata.dated else f"undated (made {when[:16]})",
        "source": metadata.source.kind + simulated,
        "protocol": metadata.protocol_name + unfinished,
        "rig": metadata.rig.name if metadata.rig else "",
        "length": f"{clock(session.sample_count / session.rate)}, "
        f"{counted(session.sample_count, 'sample')} at {session.rate:.6g} Hz, "
        f"{counted(len(metadata.segments), 'segment')}",
        "layout": metadata.layout.describe() + (" (assumed)" if metadata.layout_assumed else ""),
        "EMG": _channels(session.emg_names, session.emg_unit),
        "force": _force(session),
        "auxiliary": _channels(metadata.names("auxiliary"), ""),
        "mark": metadata.mark and f"{metadata.mark} is on the stimulator's mark",
        "gaps": _gaps(session),
    }
    return [(label, text) for label, text in rows.items() if text]


def answer_rows(session: Session) -> list[tuple[str, str]]:
    """Each answer with its unit, after the id that `gripline amend --answer` takes."""
    units = {key: field.unit for key, field in form_fields(session.metadata).items()}
    return [
        (key, f"{as_text(answer)} {units.get(key, '')}".strip())
        for key, answer in session.metadata.answers.items()
        if key != SUBJECT
    ]


def trial_rows(session: Session) -> list[tuple[str, ...]]:
    """Number, label, kind, status, length and note."""
    return [
        (str(t.number), t.label, t.kind, t.status, f"{t.duration_s:.1f} s", t.record.note)
        for t in session.trials
    ]


def log_rows(session: Session) -> list[tuple[str, str, str]]:
    """Time, kind and text of each departure from the protocol, each event and each amendment."""
    metadata = session.metadata
    moments = [
        (s.start, s.outcome.replace("_", " "), ": ".join(filter(None, (s.title, s.reason))))
        for s in metadata.steps
        if s.outcome != "done"
    ]
    moments += [(e.sample, e.kind, e.text) for e in metadata.events if e.kind != "warning"]
    moments.sort(key=lambda moment: moment[0])
    return [(clock(sample / session.rate), what, text) for sample, what, text in moments] + [
        (f"{change.time:%Y-%m-%d}", "amended", change.text) for change in metadata.amendments
    ]


def _channels(names: tuple[str, ...], unit: str) -> str:
    shown = names if len(names) <= _NAMES_SHOWN else (*names[:2], "…", names[-1])
    is_shown = all(name.endswith((f"({unit})", f"[{unit}]")) for name in names)
    return ", ".join(shown) + (f" ({unit})" if unit and not is_shown else "")


def _force(session: Session) -> str:
    if session.force_unit is None:
        return "none"
    channel = _channels(session.metadata.names("force"), session.force_unit)
    return f"{channel}, not calibrated" if session.force_unit == "V" else channel


def _gaps(session: Session) -> str:
    lengths = [gap.lost_s or (gap.stop - gap.start) / session.rate for gap in session.metadata.gaps]
    if not lengths:
        return ""
    return f"{len(lengths):,}, {sum(lengths):.3f} s in all, the longest {max(lengths):.3f} s"
