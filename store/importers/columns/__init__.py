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

__all__ = [
    "SECONDS_PER",
    "Roles",
    "assign_roles",
    "column_list",
    "is_unit",
    "meaning_of",
    "normalise",
    "rounded_rate",
    "seconds_per_unit",
    "select",
    "select_one",
    "unit_in",
    "words",
]
