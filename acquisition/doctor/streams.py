"""The streams of Lab Streaming Layer, and a first rig file for them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from acquisition.doctor.diagnosis import Diagnosis
from acquisition.doctor.hardware import try_source
from acquisition.doctor.rig_template import LAYOUT, STARTING_POINT, as_toml, write_rig
from acquisition.sources.lsl import Stream, describe_scope, list_streams
from acquisition.sources.lsl.streams import OWN_SOURCE, how_to_find, pick, unique_name
from acquisition.sources.lsl.wiring import Wire, roles_in, split_names, wire_up
from protocols.base.errors import GriplineError
from protocols.base.text import bracketed, counted, listed
from protocols.rigs.rig import Rig

_NO_EMG = "It is not clear which is the EMG: name it, as in `--source lsl:NAME`."


def check_streams(
    names: str, rig: Rig | None, new_rig: Path | None, *, network: bool
) -> Iterator[Diagnosis]:
    """`names` is what follows `lsl:` in a source. Without it, the likeliest streams are taken."""
    try:
        found, scope = list_streams(network=network), describe_scope(network=network)
    except GriplineError as error:
        yield Diagnosis(check="lsl", status="problem", text=str(error))
        return
    if not found:
        advice = how_to_find(network=network, switch="add --network")
        text = f"No LSL stream was found {scope}. {advice}"
        yield Diagnosis(check="lsl", status="problem", text=text)
        return
    names = names or _likely_names(found, rig)
    advice = f"Record with `--source {_quoted(f'lsl:{names}')}`." if names else _NO_EMG
    text = f"{counted(len(found), 'LSL stream')} {scope}. {advice}"
    facts = {"source": f"lsl:{names}" if names else None}
    yield Diagnosis(check="lsl", status="ok" if names else "warning", text=text, facts={**facts})
    yield from (_describe(stream, found) for stream in found)
    if new_rig:
        yield write_rig(new_rig, lambda: (_template(names, found, network), f"lsl:{names}"))
    if rig and names:
        lsl = rig.lsl.model_copy(update={"network": network})
        yield try_source(f"lsl:{names}", rig.model_copy(update={"lsl": lsl}))


def _describe(stream: Stream, found: Sequence[Stream]) -> Diagnosis:
    name, labels = unique_name(stream, found), [c.label for c in stream.channels if c.label]
    text = f"{stream.name}{bracketed(stream.type)} on {stream.host}: {stream.describe()}"
    text += f": {listed(labels)}." if labels else "."
    shared = sum(other.name == stream.name for other in found) > 1
    return Diagnosis(
        check="stream",
        status="warning" if shared else "ok",
        text=f"{text} Another has the same name, so call this one '{name}'." if shared else text,
        facts={
            "name": stream.name,
            "type": stream.type,
            "host": stream.host,
            "source_id": stream.source_id,
            "rate_hz": stream.rate_hz,
            "channels": len(stream.channels),
            "labels": [channel.label for channel in stream.channels],
            "units": [channel.unit for channel in stream.channels],
        },
    )


def _likely_names(found: Sequence[Stream], rig: Rig | None) -> str:
    """The one stream of the type EMG, or else the one that could be; and the one force stream."""
    signals = [s for s in found if not (s.is_markers or s.source_id.startswith(OWN_SOURCE))]
    forces = [s for s in signals if "force" in s.type.lower() or roles_in(s) == ["force"]]
    others = [stream for stream in signals if stream.rate_hz and stream not in forces]
    emgs = [stream for stream in others if stream.type.lower() == "emg"] or others
    if len(emgs) != 1:
        return ""
    wants_force = not rig or (rig.force and not (rig.force.stream or rig.force.channel))
    force = forces if wants_force and len(forces) == 1 and len(forces[0].channels) == 1 else []
    return ",".join(unique_name(stream, found) for stream in (*emgs, *force))


def _template(names: str, found: Sequence[Stream], network: bool) -> str:
    if not names:
        raise GriplineError(_NO_EMG)
    emg_name, force_name = split_names(names)
    chosen = {name: pick(name, found, network=network) for name in (emg_name, force_name) if name}
    wires = wire_up(chosen, emg_name, force_name, None)
    emg = [wire for wire in wires if wire.input.role == "emg"]
    markers = [s for s in found if s.is_markers and not s.source_id.startswith(OWN_SOURCE)]
    tables = [
        STARTING_POINT + f"description = {as_toml(f'For --source lsl:{names}')}\n",
        LAYOUT.format(positions=list(range(1, len(emg) + 1))),
        f"[emg]\nchannels = {[wire.index + 1 for wire in emg]}\n{_unit(emg[0], 'uV')}",
        *(_table(wire, emg_name) for wire in wires if wire.input.role != "emg"),
        f"[lsl]\nmarkers = {as_toml([unique_name(stream, found) for stream in markers])}\n"
        f"network = {as_toml(network)} # Whether to look beyond this computer.\n"
        f"# delays_ms = {{ {as_toml(emg_name)} = 0 }} # How late a device stamps its samples.\n",
    ]
    return "\n".join(tables)


def _table(wire: Wire, emg_name: str) -> str:
    is_force = wire.input.role == "force"
    return (
        ("[force]\n" if is_force else "[[auxiliary]]\n")
        + f"name = {as_toml(wire.input.name)}\n"
        + ("" if wire.stream == emg_name else f"stream = {as_toml(wire.stream)}\n")
        + f"channel = {wire.index + 1}\n{_unit(wire, 'N' if is_force else 'V')}"
    )


def _unit(wire: Wire, example: str) -> str:
    if wire.input.unit:
        return f"unit = {as_toml(wire.input.unit)}\n"
    return f'# unit = "{example}" # The stream does not say.\n'


def _quoted(word: str) -> str:
    return word if all(c.isalnum() or c in ":,.@_-" for c in word) else as_toml(word)
