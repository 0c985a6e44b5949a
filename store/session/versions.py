"""The metadata's JSON, in the oldest format that can hold it.

A session that uses nothing new is written as format 1, so that gripline 0.1.0 still reads it. Any
other is format 2, which that release refuses rather than misreads.
"""

from typing import Any

from pydantic import BaseModel
from pydantic_core import to_json

from store.metadata import Metadata

LATEST_VERSION = 2
_FORMAT_1_KEYS = {
    "Metadata": "id created software subject note source rate_hz channels wiring layout rig "
    "protocol calibration mark segments trials gaps steps events amendments",
    "SourceRecord": "kind simulated details",
    "Channel": "name role unit gain limits",
    "Layout": "positions pitch_mm fibres",
    "Rig": "name description rate_hz backup_folder layout emg force auxiliary electrodes "
    "amplifier daq",
    "Emg": "terminal range_v pins names gain",
    "Force": "terminal range_v pin name sensor supply_v resistor_ohm",
    "Auxiliary": "terminal range_v name pin",
    "Electrodes": "model material shape size spacing_mm detection",
    "Amplifier": "model band_hz filter input_impedance cmrr_db noise_uv limit_v",
    "Daq": "server sync clock_out clock_in",
    "Calibration": "made_at loads_n readings_v residuals_n curve_v curve_n",
    "Segment": "start stop started_at origin",
    "TrialRecord": "start stop number label kind status step note conditions target gains "
    "force_zero check",
    "Target": "times_s levels_pct",
    "TrialCheck": "peak_force peak_emg problems",
    "Gap": "start stop cause channels lost_s",
    "StepRecord": "start stop id title kind outcome reason answers screening sites",
    "Site": "position level response chosen",
    "Event": "sample kind text time channel",
    "Amendment": "time kind text",
}
_FORMAT_1_VALUES = {
    ("SourceRecord", "kind"): "nidaq simulator replay import",
    ("TrialRecord", "kind"): "grip rest mvc placement calibration",
    ("TrialRecord", "status"): "accepted redone excluded",
    ("StepRecord", "outcome"): "done skipped not_confirmed unfinished",
    ("Event", "kind"): "mark note gain pause quality warning log",
    ("Amendment", "kind"): "note subject trial_status swap",
}
_HARMLESS_KEYS = {("Metadata", "visit")}
"""Newer keys that 0.1.0 passes over without misreading anything."""


def stored_form(metadata: Metadata, indent: int | None = None) -> tuple[bytes, int]:
    """The JSON, and its format's version. A key newer than format 1 is left out at its default."""
    document = metadata.model_dump(mode="json")
    version = LATEST_VERSION if _prune(metadata, document) else 1
    return to_json(document, indent=indent), version


def _prune(value: Any, document: Any) -> bool:
    """Remove the unused new keys from `document`. True if anything new remains."""
    if isinstance(value, tuple):
        return sum(map(_prune, value, document)) > 0
    if not isinstance(value, BaseModel):
        return False
    name, is_new = type(value).__name__, False
    old_keys = _FORMAT_1_KEYS.get(name, "").split()
    for key, member in value:
        if key in old_keys:
            allowed = _FORMAT_1_VALUES.get((name, key))
            is_new |= member not in allowed.split() if allowed else _prune(member, document[key])
        elif member == type(value).model_fields[key].get_default(call_default_factory=True):
            del document[key]
        else:
            is_new |= (name, key) not in _HARMLESS_KEYS
    return is_new
