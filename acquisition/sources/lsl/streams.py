"""Finding streams, and reading what they say of themselves."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from acquisition.sources.lsl.library import describe_scope, load_lsl, own_configuration
from protocols.base.errors import GriplineError
from protocols.base.text import counted, listed, printable
from protocols.base.toml_files import suggest
from store.units import unit_symbol

SEARCH_S = 1.0
"""One search. liblsl asks the senders on this computer one by one only after half a second."""
PATIENCE_S = 5.0
OWN_SOURCE = "gripline-"
"""How the `source_id` of gripline's own outlets begins."""
_TEXT_FORMAT = 3


@dataclass(frozen=True)
class StreamChannel:
    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass(frozen=True)
class Stream:
    """A search leaves the `channels` blank: only an inlet is told about them."""

    name: str
    type: str
    rate_hz: float
    """Nominal, and 0 for an irregular stream."""
    channels: tuple[StreamChannel, ...]
    is_text: bool = False
    host: str = ""
    source_id: str = ""
    uid: str = ""
    """It changes whenever the sender restarts."""
    handle: Any = field(default=None, compare=False, repr=False)

    @property
    def is_markers(self) -> bool:
        return self.is_text or self.type.lower() in ("markers", "marker")

    def answers_to(self, name: str) -> bool:
        return name in (self.name, f"{self.name}@{self.host}", self.source_id)

    def describe(self) -> str:
        units = listed(sorted({channel.unit for channel in self.channels} - {""}))
        rate = f"at {self.rate_hz:g} Hz" if self.rate_hz else "at no fixed rate"
        size = counted(len(self.channels), "channel")
        return f"{size} {rate}" + (f", in {units}" if units else "")


def stream_from(info: Any) -> Stream:
    """From one of pylsl's descriptions, which may list too few channels or too many."""
    channels, node = [], info.desc().child("channels").child("channel")
    for _ in range(info.channel_count()):
        label, kind, unit = (_clean(node.child_value(key)) for key in ("label", "type", "unit"))
        channels.append(StreamChannel(label, kind, unit_symbol(unit)))
        node = node.next_sibling("channel")
    return Stream(
        name=_clean(info.name()),
        type=_clean(info.type()),
        rate_hz=info.nominal_srate(),
        channels=tuple(channels),
        is_text=info.channel_format() == _TEXT_FORMAT,
        host=_clean(info.hostname()),
        source_id=_clean(info.source_id()),
        uid=info.uid(),
        handle=info,
    )


def search(*, network: bool) -> list[Stream]:
    found = map(stream_from, load_lsl(network=network).resolve_streams(SEARCH_S))
    return sorted(found, key=lambda stream: (stream.name, stream.host, stream.source_id))


def list_streams(*, network: bool) -> list[Stream]:
    """Every stream, with its channels if its sender answers."""
    pylsl, streams = load_lsl(network=network), []
    for stream in search(network=network):
        with suppress(RuntimeError):
            stream = stream_from(pylsl.StreamInlet(stream.handle, max_buflen=1).info(PATIENCE_S))
        streams.append(stream)
    return streams


def search_for(names: Sequence[str], *, network: bool) -> list[Stream]:
    """Every stream, as soon as the named ones are among them, or else after `PATIENCE_S`."""
    deadline = time.monotonic() + PATIENCE_S
    while True:
        found = search(network=network)
        complete = all(any(stream.answers_to(name) for stream in found) for name in names)
        if complete or time.monotonic() > deadline:
            return found


def pick(name: str, found: Sequence[Stream], *, network: bool) -> Stream:
    matches = [stream for stream in found if stream.answers_to(name)]
    if len(matches) > 1:
        others = listed([unique_name(stream, found) for stream in matches])
        raise GriplineError(
            f"{len(matches)} LSL streams are named '{name}'. Close all but one, or name one by "
            f"its host or its source id: {others}."
        )
    if not matches:
        names = [stream.name for stream in found]
        seen = f"Found: {listed(names)}." if names else "No stream was found."
        raise GriplineError(
            f"There is no LSL stream '{name}'{suggest(name, names)} "
            f"{describe_scope(network=network)}. {seen} {how_to_find(network=network)}"
        )
    return matches[0]


def unique_name(stream: Stream, found: Sequence[Stream]) -> str:
    names = (stream.name, f"{stream.name}@{stream.host}", stream.source_id)
    unique = (n for n in names if n and "," not in n and sum(s.answers_to(n) for s in found) == 1)
    return next(unique, stream.name)


def how_to_find(*, network: bool, switch: str = "set lsl.network = true in a rig file") -> str:
    if network or own_configuration():
        return "Start the sender. If it runs on another computer, check both firewalls."
    return f"Start the sender. If it runs on another computer, {switch}."


def _clean(text: str) -> str:
    return " ".join(printable(text).split())
