"""Where the sensors sit on the skin."""

from collections.abc import Sequence
from typing import Literal, Self

from pydantic import Field, PositiveFloat, field_validator

from protocols.base.toml_files import Table

MAX_SENSORS = 256
HOLE = 0
SEVERAL_MUSCLES = ("ring", "separate")
HOW_TO_STATE_A_LAYOUT = (
    "If the sensors were on different muscles, import with --layout ring or separate, or record "
    "with that layout in the rig."
)


class Layout(Table):
    """A line or a grid of sensors on one muscle; or, by `kind`, sensors on different muscles.

    `positions` holds rows of EMG channel numbers, counted from 1 as on the amplifier, with 0 for
    a hole. Everything else here counts sensors from 0, as the columns of `trial.emg` do.
    """

    positions: tuple[tuple[int, ...], ...] = Field(min_length=1)
    pitch_mm: PositiveFloat | None = None
    fibres: Literal["along_rows", "along_columns", "unknown"] = "unknown"
    kind: Literal["array", "ring", "separate"] = "array"

    @field_validator("positions")
    @classmethod
    def _each_sensor_once(cls, rows: tuple[tuple[int, ...], ...]) -> tuple[tuple[int, ...], ...]:
        if len({len(row) for row in rows}) != 1:
            raise ValueError("every row must be the same length; write 0 for a hole")
        numbers = sorted(number for row in rows for number in row if number != HOLE)
        if not 1 <= len(numbers) <= MAX_SENSORS:
            raise ValueError(f"a layout holds 1 to {MAX_SENSORS} sensors, not {len(numbers)}")
        if numbers != list(range(1, len(numbers) + 1)):
            raise ValueError(f"each of the channels 1 to {len(numbers)} must appear exactly once")
        return rows

    @classmethod
    def line(cls, count: int) -> Self:
        return cls.grid(1, count)

    @classmethod
    def on_muscles(cls, kind: str, count: int) -> Self:
        """`kind` is `ring` or `separate`."""
        return cls.model_validate({"positions": cls.line(count).positions, "kind": kind})

    @classmethod
    def grid(cls, rows: int, columns: int) -> Self:
        """Channels numbered row by row."""
        starts = range(1, rows * columns + 1, columns)
        return cls(positions=tuple(tuple(range(start, start + columns)) for start in starts))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.positions), len(self.positions[0])

    @property
    def on_one_muscle(self) -> bool:
        """Only then is there a motor point or an innervation zone to look for."""
        return self.kind == "array"

    @property
    def is_line(self) -> bool:
        return 1 in self.shape

    @property
    def cells(self) -> tuple[tuple[int, int], ...]:
        """The (row, column) of each sensor."""
        placed = sorted(
            (number, (row, column))
            for row, numbers in enumerate(self.positions)
            for column, number in enumerate(numbers)
            if number != HOLE
        )
        return tuple(cell for _, cell in placed)

    @property
    def count(self) -> int:
        return len(self.cells)

    @property
    def adjacent_pairs(self) -> tuple[tuple[int, int], ...]:
        """Sensors that are next to each other in a row or a column, each pair once."""
        sensor_at = {cell: sensor for sensor, cell in enumerate(self.cells)}
        return tuple(
            (sensor, sensor_at[neighbour])
            for (row, column), sensor in sensor_at.items()
            for neighbour in ((row, column + 1), (row + 1, column))
            if neighbour in sensor_at
        )

    def keeping(self, sensors: Sequence[int]) -> Self:
        """These sensors alone, counted afresh, with holes where the others were."""
        numbers = {old + 1: new for new, old in enumerate(sensors, 1)}
        positions = tuple(tuple(numbers.get(old, HOLE) for old in row) for row in self.positions)
        return self.model_copy(update={"positions": positions})

    def describe(self) -> str:
        rows, columns = self.shape
        if self.count == 1:
            return "one sensor"
        if self.kind == "ring":
            return f"{self.count} sensors in a ring round the limb"
        if self.kind == "separate":
            return f"{self.count} sensors on separate muscles"
        shape = "a line" if self.is_line else f"a {rows}×{columns} grid"
        pitch = f", {self.pitch_mm:g} mm apart" if self.pitch_mm else ""
        return f"{self.count} sensors in {shape}{pitch}"
