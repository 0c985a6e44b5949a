"""Serial ports, what the board on one is sending, and a first rig file for it."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from acquisition.doctor.diagnosis import Diagnosis
from acquisition.doctor.hardware import try_source
from acquisition.doctor.rig_template import LAYOUT, STARTING_POINT, as_toml, write_rig
from acquisition.sources import serial
from acquisition.sources.serial.rate import clock_rate_hz
from protocols.base.errors import GriplineError
from protocols.base.text import bracketed, counted
from protocols.rigs.links import Column
from protocols.rigs.rig import Rig

_LISTEN_S = 3.0
_RATE_AGREES, _NEARLY_FULL = 0.05, 0.9
_LINES_SHOWN = 3


def describe_ports(*, needed: bool) -> Iterator[Diagnosis]:
    ports = serial.list_ports()
    for port in ports:
        yield Diagnosis(
            check="port",
            status="ok",
            text=f"{port.name}{bracketed(port.description)}. `--source serial:{port.name}` shows "
            "what it sends.",
            facts={"name": port.name, "description": port.description},
        )
    if needed and not ports:
        text = "There is no serial port. Plug the board in, with a cable that carries data."
        yield Diagnosis(check="port", status="problem", text=text)


def check_board(port: str, baud: int, rig: Rig | None, new_rig: Path | None) -> Iterator[Diagnosis]:
    try:
        with closing(serial.PortReader(port, baud)) as reader:
            lines = serial.listen(reader, None, lambda x: x[-1].at - x[0].at >= _LISTEN_S)
    except GriplineError as error:
        yield Diagnosis(check="board", status="problem", text=str(error))
        return
    columns = guess_columns(lines)
    if rig and rig.serial and len(rig.serial.columns) == len(columns):
        columns = list(rig.serial.columns)
    arrival_hz = serial.arrival_rate_hz(lines) or 0.0
    board_hz = clock_rate_hz(lines, columns) or serial.arrival_rate_hz(lines, columns) or 0.0
    shown = [line.shown() for line in lines[-_LINES_SHOWN:]]
    yield Diagnosis(
        check="board",
        status="ok",
        text=f"{port} sends about {arrival_hz:.0f} lines a second at {baud} baud, each with "
        f"{counted(len(columns), 'number')}:\n" + "\n".join(shown),
        facts={"port": port, "baud": baud, "rate_hz": arrival_hz, "lines": [*shown]},
    )
    stated = rig and "rate_hz" in rig.model_fields_set
    yield _check_baud(lines, rig.rate_hz if rig and stated else board_hz, arrival_hz, baud)
    if new_rig:
        yield write_rig(new_rig, lambda: (_template(columns, board_hz, baud), f"serial:{port}"))
    if rig:
        settings = rig.serial and rig.serial.model_copy(update={"baud": baud})
        yield try_source(f"serial:{port}", rig.model_copy(update={"serial": settings}))


def guess_columns(lines: Sequence[serial.Line]) -> list[Column]:
    """A column that rises steadily is a counter or a clock. Every other one is called EMG."""
    values = np.array([line.numbers for line in lines])
    elapsed_s, columns = lines[-1].at - lines[0].at, list[Column]()
    for steps in np.diff(values, axis=0).T:
        word: Column = "emg"
        if (steps == 1).mean() > 0.8 and "counter" not in columns:
            word = "counter"
        elif (steps >= 0).mean() > 0.99 and elapsed_s:
            per_s = steps[steps >= 0].sum() / elapsed_s
            word = "micros" if 5e5 < per_s < 2e6 else "millis" if 500 < per_s < 2000 else word
        columns.append("skip" if word != "emg" and word in columns else word)
    return columns


def _check_baud(
    lines: Sequence[serial.Line], wanted_hz: float, arrival_hz: float, baud: int
) -> Diagnosis:
    keeps_up = arrival_hz >= (1 - _RATE_AGREES) * wanted_hz
    if shortfall := serial.baud_shortfall(lines, float(f"{wanted_hz:.3g}"), baud):
        if keeps_up:
            shortfall += (
                " They do arrive, so this board may be one whose USB ignores the baud rate."
            )
        return Diagnosis(check="baud", status="warning" if keeps_up else "problem", text=shortfall)
    if serial.baud_shortfall(lines, arrival_hz / _NEARLY_FULL, baud):
        text = f"The lines nearly fill {baud} baud, which may be holding the sketch back. Raise it."
        return Diagnosis(check="baud", status="warning", text=text)
    if wanted_hz and abs(arrival_hz / wanted_hz - 1) > _RATE_AGREES:
        text = (
            f"{baud} baud is enough, but {arrival_hz:.0f} lines a second arrive, and not "
            f"{wanted_hz:.0f}. Check rate_hz in the rig, and the sketch."
        )
        return Diagnosis(check="baud", status="warning", text=text)
    return Diagnosis(check="baud", status="ok", text=f"{baud} baud can carry these lines.")


def _template(columns: list[Column], rate_hz: float, baud: int) -> str:
    return (
        f"{STARTING_POINT}rate_hz = {float(f'{rate_hz:.3g}'):g} # Measured: put the true one."
        f"\n\n[serial]\nbaud = {baud}\n"
        "# A guess. The words are emg, force, auxiliary, counter, micros, millis and skip.\n"
        f"columns = {as_toml(columns)}\n\n"
        '[emg]\n# unit = "counts"\n# signal = "envelope" # If the sensor smooths by itself.\n'
        "\n# Without a layout, the sensors are assumed to lie in a line.\n"
        + "".join(
            f"# {line.lstrip('# ')}\n" for line in LAYOUT.format(positions=[1, 2]).splitlines()
        )
    )
