"""A rig: the sensors, the amplifier and the wiring to the card or the stream."""

import re
from collections import Counter
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PositiveFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from protocols.base.toml_files import FROM_FILE, Catalog, Table
from protocols.rigs.layout import MAX_SENSORS, SEVERAL_MUSCLES, Layout
from protocols.rigs.links import Lsl, Serial

Terminal = Literal["rse", "nrse", "differential", "pseudo_differential"]
SignalKind = Literal["raw", "envelope"]
Role = Literal["emg", "force", "auxiliary"]


def _one_pin(pin: str) -> str:
    if not re.fullmatch(r"[^/,:]+/ai\d+", pin):
        raise ValueError(f"a pin is written like 'Dev1/ai0', not '{pin}'")
    return pin


Pin = Annotated[str, AfterValidator(_one_pin)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
ChannelChoice = PositiveInt | str
"""A channel of an LSL stream: its number from 1, or its label."""


class Wiring(Table):
    """How an input is wired. The mode is always set, since the driver's default pairs pins."""

    terminal: Terminal = "rse"
    range_v: PositiveFloat = 5.0
    unit: str = Field(default="", max_length=40)
    """Of what a stream or a board sends. An NI card always gives volts."""

    @field_validator("terminal", mode="before")
    @classmethod
    def _as_ni_spells_it(cls, mode: Any) -> Any:
        if not isinstance(mode, str):
            return mode
        return re.sub("diff$", "differential", mode.lower())


class Emg(Wiring):
    pins: tuple[Pin, ...] = ()
    channels: tuple[ChannelChoice, ...] = ()
    names: tuple[Name, ...] = ()
    gain: PositiveFloat | tuple[PositiveFloat, ...] = 1000.0
    signal: SignalKind | None = None
    """Whether the sensors give raw EMG or its envelope. Unless stated, the signal decides."""

    @field_validator("pins", mode="before")
    @classmethod
    def _expand_ranges(cls, pins: Any) -> Any:
        """`Dev1/ai0:2` stands for three pins, and commas join lists, as in NI's own tools."""
        if isinstance(pins, str):
            pins = [part.strip() for part in pins.split(",")]
        expanded = []
        for pin in [pins] if not isinstance(pins, list | tuple) else pins:
            span = re.fullmatch(r"(.+/ai)(\d+):(\d+)", pin) if isinstance(pin, str) else None
            if span and 0 <= int(span[3]) - int(span[2]) < MAX_SENSORS:
                expanded += [f"{span[1]}{n}" for n in range(int(span[2]), int(span[3]) + 1)]
            else:
                expanded.append(pin)
        return expanded


class Force(Wiring):
    """The force sensor. An FSR sits between `supply_v` and a resistor to ground."""

    pin: Pin | None = None
    name: Name = "force"
    sensor: str = ""
    supply_v: PositiveFloat | None = None
    resistor_ohm: PositiveFloat | None = None
    stream: str = ""
    channel: ChannelChoice | None = None
    full_scale: PositiveFloat | None = None
    """The highest value that a stream or a board can send, such as 1023."""
    newtons_per_unit: float | None = Field(default=None, ge=1e-12, le=1e12)
    """A linear load cell's sensitivity, which takes the place of a calibration."""

    def supply_in(self, unit: str) -> float | None:
        """The divider's supply as a raw value. A board's converter reads it as its full scale."""
        if unit == "V":
            return self.supply_v
        return self.full_scale if self.supply_v or self.resistor_ohm else None

    @property
    def identity(self) -> str:
        """What a calibration depends on. Keys added since 0.1.0 count only if they are used."""
        newer = ("unit", "stream", "channel", "full_scale", "newtons_per_unit")
        return self.model_dump_json(exclude={key for key in newer if not getattr(self, key)})


class Auxiliary(Wiring):
    """Any other input, such as a sync pulse."""

    name: Name
    pin: Pin | None = None
    stream: str = ""
    channel: ChannelChoice | None = None


class Electrodes(Table):
    """What ISEK's reporting standard asks about the electrodes."""

    model: str = ""
    material: str = ""
    shape: str = ""
    size: str = ""
    spacing_mm: PositiveFloat | None = None
    detection: str = ""


class Amplifier(Table):
    """What ISEK's reporting standard asks about the amplifier."""

    model: str = ""
    band_hz: tuple[PositiveFloat, PositiveFloat] | None = None
    filter: str = ""
    input_impedance: str = ""
    cmrr_db: PositiveFloat | None = None
    noise_uv: PositiveFloat | None = None
    limit_v: PositiveFloat = 5.0


class Daq(Table):
    """How the cards are reached, and how two of them share a clock."""

    server: str = ""
    sync: Literal["none", "rtsi", "pfi"] = "none"
    clock_out: str = ""
    clock_in: str = ""

    @model_validator(mode="after")
    def _pfi_names_its_wire(self) -> Self:
        if self.sync == "pfi" and not (self.clock_out and self.clock_in):
            raise ValueError(
                "sync = 'pfi' needs clock_out and clock_in, such as '/Dev1/PFI4' and '/Dev2/PFI0'"
            )
        return self


class Input(Wiring):
    """One recorded channel, whatever its role."""

    name: str
    role: Role
    pin: str | None
    gain: float | None = None


class Rig(Table):
    name: Name
    description: str = ""
    rate_hz: float = Field(default=2000.0, ge=100, le=100_000)
    backup_folder: str = ""
    layout: Layout
    emg: Emg = Emg()
    force: Force | None = None
    auxiliary: tuple[Auxiliary, ...] = Field(default=(), max_length=32)
    electrodes: Electrodes = Electrodes()
    amplifier: Amplifier = Amplifier()
    daq: Daq = Daq()
    lsl: Lsl = Lsl()
    serial: Serial | None = None
    confirmed: bool = False
    """Someone has checked the makes and specifications that it shares with a shipped example."""

    @field_validator("backup_folder")
    @classmethod
    def _no_escape_by_mistake(cls, folder: str, info: ValidationInfo) -> str:
        if info.context == FROM_FILE and re.search(r"[\x00-\x1f]", folder):
            raise ValueError(
                "between double quotes, \\n, \\t and the like stand for control characters. "
                "Put a Windows path in single quotes, as in 'D:\\new\\trials'"
            )
        return folder

    @model_validator(mode="before")
    @classmethod
    def _layout_by_one_word(cls, table: Any) -> Any:
        """`layout = "ring"` or `"separate"` needs no positions: [emg] gives the count."""
        if not isinstance(table, dict) or not isinstance(kind := table.get("layout"), str):
            return table
        try:
            emg = Emg.model_validate(table.get("emg", {}))
        except ValueError:
            return table  # The mistake in [emg] is reported under its own key.
        if kind not in SEVERAL_MUSCLES or not (count := len(emg.names or emg.pins or emg.channels)):
            raise ValueError(
                "layout is a table with positions; or 'ring' or 'separate', with emg.names or "
                "emg.pins"
            )
        return table | {"layout": Layout.on_muscles(kind, count)}

    @model_validator(mode="before")
    @classmethod
    def _channels_from_serial_columns(cls, table: Any) -> Any:
        """A board's rig needs only [serial]. This runs before `_layout_by_one_word`."""
        try:
            columns = Serial.model_validate(table["serial"]).columns
            line = Layout.line(columns.count("emg"))
        except (ValueError, LookupError, TypeError):
            return table  # A mistake in [serial] is reported under its own key.
        implied: dict[str, Any] = {"layout": line, "force": {} if "force" in columns else None}
        implied["auxiliary"] = [{"name": f"aux{n + 1}"} for n in range(columns.count("auxiliary"))]
        if table.get("layout") in SEVERAL_MUSCLES:
            table = table | {"layout": Layout.on_muscles(table["layout"], line.count)}
        return implied | table

    @model_validator(mode="after")
    def _one_entry_for_each_sensor(self) -> Self:
        for key in ("pins", "channels", "names", "gain"):
            given = getattr(self.emg, key)
            if isinstance(given, tuple) and given and len(given) != self.layout.count:
                raise ValueError(
                    f"emg.{key} has {len(given)} entries, "
                    f"but layout.positions has {self.layout.count} sensors"
                )
        return self

    @model_validator(mode="after")
    def _nothing_twice(self) -> Self:
        names = Counter(channel.name for channel in self.inputs)
        pins = Counter(channel.pin.lower() for channel in self.inputs if channel.pin)
        for noun, counts in (("name", names), ("pin", pins)):
            for value, count in counts.items():
                if count > 1:
                    raise ValueError(f"the {noun} '{value}' is given to {count} channels")
        return self

    @model_validator(mode="after")
    def _one_column_for_each_channel(self) -> Self:
        channels = Counter(channel.role for channel in self.inputs)
        for role in ("emg", "force", "auxiliary") if self.serial else ():
            if self.serial and (count := self.serial.columns.count(role)) != channels[role]:
                raise ValueError(
                    f"serial.columns has {count} '{role}', but the rest of the rig has "
                    f"{channels[role]}"
                )
        return self

    @property
    def inputs(self) -> tuple[Input, ...]:
        """Every channel in the order it is stored: EMG, force, auxiliary."""
        emg, count = self.emg, self.layout.count
        names = emg.names or [f"emg{number}" for number in range(1, count + 1)]
        pins = emg.pins or [None] * count
        gains = emg.gain if isinstance(emg.gain, tuple) else (emg.gain,) * count
        inputs = [
            _input(emg, name, "emg", pin, gain)
            for name, pin, gain in zip(names, pins, gains or [None] * count, strict=True)
        ]
        if self.force:
            inputs.append(_input(self.force, self.force.name, "force", self.force.pin))
        inputs += [_input(other, other.name, "auxiliary", other.pin) for other in self.auxiliary]
        return tuple(inputs)


def _input(
    wiring: Wiring, name: str, role: Role, pin: str | None, gain: float | None = None
) -> Input:
    shared = {key: getattr(wiring, key) for key in Wiring.model_fields}
    return Input(name=name, role=role, pin=pin, gain=gain, **shared)


RIGS = Catalog("rig", Path(__file__).parent / "shipped", Rig)
