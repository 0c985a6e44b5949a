"""Which channel of which stream is EMG, force or auxiliary."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from acquisition.sources.lsl.streams import Stream, StreamChannel
from protocols.base.errors import GriplineError, UsageError
from protocols.base.text import counted, listed
from protocols.rigs.layout import MAX_SENSORS
from protocols.rigs.rig import Input, Rig, Role

_FORCE_WORDS = re.compile(r"force|load.?cell|dynamo|^grip$|^fsr", re.IGNORECASE)
_AUXILIARY_WORDS = re.compile(r"trig|sync|counter|^aux|^stim|^time|^status|^marker", re.IGNORECASE)


@dataclass(frozen=True)
class Wire:
    """One recorded channel, and its place in a stream, from 0."""

    input: Input
    stream: str
    index: int


def split_names(names: str) -> tuple[str, str]:
    """The EMG stream and the force stream, if any, in what follows `lsl:`."""
    parts = [part.strip() for part in names.split(",")]
    if len(parts) > 2 or not all(parts):
        raise UsageError(
            f"Write lsl:EMG_STREAM or lsl:EMG_STREAM,FORCE_STREAM, not lsl:{names}. "
            "Other streams go in a rig file."
        )
    return parts[0], "".join(parts[1:])


def roles_in(stream: Stream) -> list[Role]:
    """What each channel of an EMG stream seems to be, by its type, label and unit."""
    some_are_emg = any(channel.type.lower() == "emg" for channel in stream.channels)

    def role(channel: StreamChannel) -> Role:
        if _is_force(channel):
            return "force"
        if some_are_emg and channel.type:
            return "emg" if channel.type.lower() == "emg" else "auxiliary"
        return "auxiliary" if _AUXILIARY_WORDS.search(channel.type or channel.label) else "emg"

    return [role(channel) for channel in stream.channels]


def wire_up(
    streams: Mapping[str, Stream], emg_name: str, force_name: str, rig: Rig | None
) -> list[Wire]:
    """In the order of storing. `streams` are by the names that the user gave them."""
    emg = streams[emg_name]
    if emg.is_markers or not emg.rate_hz:
        raise GriplineError(
            f"The LSL stream '{emg_name}' has no numbers at a fixed rate, so it cannot be the EMG. "
            "Name the EMG stream first. `gripline doctor --lsl` lists the streams."
        )
    wires = _emg_wires(emg, emg_name, rig, has_force=force_name in ("", emg_name))
    if force := _force_wire(streams, emg_name, force_name, rig):
        wires = [w for w in wires if (w.stream, w.index) != (force.stream, force.index)] + [force]
    if rig is None:
        taken = {wire.index for wire in wires if wire.stream == emg_name}
        spare = (index for index in range(len(emg.channels)) if index not in taken)
        wires += [_wire(emg, emg_name, index, "auxiliary") for index in spare]
    for other in rig.auxiliary if rig else ():
        name = other.stream or emg_name
        only = 1 if len(streams[name].channels) == 1 else other.name
        index = _index(streams[name], other.channel or only, "auxiliary.channel")
        wires.append(_wire(streams[name], name, index, "auxiliary", other.name, other.unit))
    _check(wires, streams, emg_name, rig)
    return _with_distinct_names(wires)


def _emg_wires(stream: Stream, name: str, rig: Rig | None, *, has_force: bool) -> list[Wire]:
    indices = [index for index, role in enumerate(roles_in(stream)) if role == "emg"]
    if rig is None:
        return [_wire(stream, name, index, "emg") for index in indices]
    if rig.emg.channels:
        indices = [_index(stream, channel, "emg.channels") for channel in rig.emg.channels]
    else:
        claimed = [o.channel for o in rig.auxiliary if o.channel and o.stream in ("", name)]
        if rig.force and rig.force.channel and has_force:
            claimed.append(rig.force.channel)
        taken = {_index(stream, channel, "channel") for channel in claimed}
        indices = [index for index in indices if index not in taken]
    if len(indices) != rig.layout.count:
        raise GriplineError(
            f"The LSL stream '{name}' has {counted(len(indices), 'EMG channel')}, but the rig "
            f"'{rig.name}' has {counted(rig.layout.count, 'sensor')}. Choose them with "
            "emg.channels, or let `gripline doctor --lsl --write-rig FILE` write a rig."
        )
    labels = rig.emg.names or ("",) * len(indices)
    return [
        _wire(stream, name, index, "emg", label, wired.unit, wired.gain)
        for index, label, wired in zip(indices, labels, rig.inputs, strict=False)
    ]


def _force_wire(
    streams: Mapping[str, Stream], emg_name: str, force_name: str, rig: Rig | None
) -> Wire | None:
    stated = rig.force if rig else None
    name = force_name or emg_name
    stream = streams[name]
    likely = [index for index, channel in enumerate(stream.channels) if _is_force(channel)]
    if stated and stated.channel:
        index = _index(stream, stated.channel, "force.channel")
    elif len(likely) == 1:
        index = likely[0]
    elif name != emg_name and len(stream.channels) == 1:
        index = 0
    elif force_name or stated:
        raise GriplineError(
            f"It is not clear which channel of the LSL stream '{name}' is the force. Name a force "
            "stream, as in lsl:EMG,FORCE, or set force.stream and force.channel in a rig file."
        )
    else:
        return None
    return _wire(stream, name, index, "force", *((stated.name, stated.unit) if stated else ()))


def _wire(
    stream: Stream,
    stream_name: str,
    index: int,
    role: Role,
    name: str = "",
    unit: str = "",
    gain: float | None = None,
) -> Wire:
    """What the rig states comes before what the stream says."""
    channel = stream.channels[index]
    fallback = "force" if role == "force" else f"{role[:3]}{index + 1}"
    name = name or channel.label or fallback
    wired = Input(name=name, role=role, pin=None, gain=gain, unit=unit or channel.unit)
    return Wire(wired, stream_name, index)


def _index(stream: Stream, channel: int | str, key: str) -> int:
    labels = [described.label for described in stream.channels]
    if isinstance(channel, int) and channel <= len(labels):
        return channel - 1
    if isinstance(channel, str) and channel in labels:
        return labels.index(channel)
    known = f", or one of {listed([label for label in labels if label])}" if any(labels) else ""
    raise GriplineError(
        f"The LSL stream '{stream.name}' has no channel {channel!r}. "
        f"Set {key} in the rig to a number from 1 to {len(labels)}{known}."
    )


def _is_force(channel: StreamChannel) -> bool:
    named = _FORCE_WORDS.search(channel.type) or _FORCE_WORDS.search(channel.label)
    return channel.unit == "N" or bool(named)


def _check(
    wires: list[Wire], streams: Mapping[str, Stream], emg_name: str, rig: Rig | None
) -> None:
    sensors = [wire.input for wire in wires if wire.input.role == "emg"]
    if not 1 <= len(sensors) <= MAX_SENSORS or (rig and len(sensors) != rig.layout.count):
        raise GriplineError(
            f"The LSL stream '{emg_name}' gives {counted(len(sensors), 'EMG channel')}. Name the "
            f"EMG stream first, or choose 1 to {MAX_SENSORS} with emg.channels in a rig file."
        )
    if len(units := sorted({sensor.unit or "no unit" for sensor in sensors})) > 1:
        raise GriplineError(
            f"The EMG channels of the LSL stream '{emg_name}' differ in unit: {listed(units)}. "
            "Choose those of one unit with emg.channels in a rig file, or set emg.unit."
        )
    for wire in wires:
        if streams[wire.stream].is_text:
            raise GriplineError(
                f"The LSL stream '{wire.stream}' holds text, so it cannot give {wire.input.name}. "
                "List it in lsl.markers in a rig file."
            )


def _with_distinct_names(wires: list[Wire]) -> list[Wire]:
    counts = Counter(wire.input.name for wire in wires)
    return [
        Wire(w.input.model_copy(update={"name": f"{w.input.name} ({number})"}), w.stream, w.index)
        if counts[w.input.name] > 1
        else w
        for number, w in enumerate(wires, 1)
    ]
