"""What each column of a file is: by its name and unit, or by the user's choice."""

from store.importers.columns.labels import (
    SECONDS_PER,
    is_unit,
    meaning_of,
    normalise,
    rounded_rate,
    seconds_per_unit,
    unit_in,
    words,
)
from store.importers.columns.roles import Roles, assign_roles
from store.importers.columns.selection import column_list, select, select_one
from store.importers.columns.units import is_voltage, state_units, tidy_unit, unit_symbol

__all__ = [
    "SECONDS_PER",
    "Roles",
    "assign_roles",
    "column_list",
    "is_unit",
    "is_voltage",
    "meaning_of",
    "normalise",
    "rounded_rate",
    "seconds_per_unit",
    "select",
    "select_one",
    "state_units",
    "tidy_unit",
    "unit_in",
    "unit_symbol",
    "words",
]
