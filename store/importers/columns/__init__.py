"""What each column of a file is: by its name and unit, or by the user's choice."""

from store.importers.columns.labels import (
    SECONDS_PER,
    counts_samples,
    is_unit,
    meaning_of,
    meaning_of_name,
    normalise,
    rounded_rate,
    seconds_per_unit,
    signal_named_with_time,
    unit_in,
    words,
)
from store.importers.columns.properties import stated_rates, states_rate
from store.importers.columns.roles import Roles, assign_roles, settle_times
from store.importers.columns.selection import column_list, select, select_one
from store.importers.columns.shapes import advances, first_steps, is_counter, is_ramp, rises_evenly
from store.importers.columns.units import (
    is_voltage,
    state_units,
    stated_emg_unit,
    stated_unit,
    tidy_unit,
)

__all__ = [
    "SECONDS_PER",
    "Roles",
    "advances",
    "assign_roles",
    "column_list",
    "counts_samples",
    "first_steps",
    "is_counter",
    "is_ramp",
    "is_unit",
    "is_voltage",
    "meaning_of",
    "meaning_of_name",
    "normalise",
    "rises_evenly",
    "rounded_rate",
    "seconds_per_unit",
    "select",
    "select_one",
    "settle_times",
    "signal_named_with_time",
    "state_units",
    "stated_emg_unit",
    "stated_rates",
    "stated_unit",
    "states_rate",
    "tidy_unit",
    "unit_in",
    "words",
]
