"""The equipment that a report or an export may name: what someone stated, never an example's."""

from dataclasses import dataclass
from typing import Any, Self, TypeVar

from protocols.base.toml_files import Table
from protocols.fields import FormField, as_text
from protocols.log import Answer
from protocols.rigs.examples import unconfirmed_keys
from protocols.rigs.rig import Amplifier, Electrodes
from store.metadata import Metadata

Part = TypeVar("Part", bound=Table)

# The id of a form's field, and the key of the rig that its answer corrects.
RIG_KEYS = {
    "electrode_model": "electrodes.model",
    "electrode_material": "electrodes.material",
    "electrode_shape": "electrodes.shape",
    "electrode_size": "electrodes.size",
    "electrode_spacing_mm": "electrodes.spacing_mm",
    "detection": "electrodes.detection",
    "electrode_detection": "electrodes.detection",
    "amplifier_model": "amplifier.model",
    "band_hz": "amplifier.band_hz",
    "amplifier_filter": "amplifier.filter",
    "input_impedance": "amplifier.input_impedance",
    "cmrr_db": "amplifier.cmrr_db",
    "noise_uv": "amplifier.noise_uv",
}


@dataclass(frozen=True)
class Equipment:
    """The rig file's facts, corrected by the operator's `answers`."""

    electrodes: Electrodes
    amplifier: Amplifier
    force_sensor: str
    answers: dict[str, Answer]
    unconfirmed: frozenset[str]
    """The rig's keys that were left out, since their values are an example's."""

    @classmethod
    def of(cls, metadata: Metadata) -> Self:
        rig = metadata.rig
        doubted = unconfirmed_keys(rig) if rig else set()
        answers = {
            field: answer
            for field, answer in metadata.answers.items()
            if not _is_examples_default(metadata, field, answer, doubted)
        }
        stated = {RIG_KEYS[field]: answer for field, answer in answers.items() if field in RIG_KEYS}
        return cls(
            _corrected("electrodes", rig.electrodes if rig else Electrodes(), doubted, stated),
            _corrected("amplifier", rig.amplifier if rig else Amplifier(), doubted, stated),
            rig.force.sensor if rig and rig.force and "force.sensor" not in doubted else "",
            answers,
            frozenset(doubted - set(stated)),
        )


def _corrected(table: str, part: Part, doubted: set[str], stated: dict[str, Answer]) -> Part:
    kept: dict[str, Any] = {key: value for key, value in part if f"{table}.{key}" not in doubted}
    corrected = type(part)(**kept)
    for key in type(part).model_fields:
        if answer := stated.get(f"{table}.{key}"):
            try:
                corrected = type(part).model_validate(dict(corrected) | {key: answer})
            except ValueError:
                continue  # Such as words for a number. They are still among the answers.
    return corrected


def _is_examples_default(metadata: Metadata, field: str, answer: Answer, doubted: set[str]) -> bool:
    """Whether a form may have offered this answer from the example. Enter confirms nothing."""
    steps = (metadata.protocol or {}).get("steps", ())
    asked = [one for step in steps for one in step.get("fields", ()) if one.get("id") == field]
    key = asked[-1].get("from_rig") if asked else RIG_KEYS.get(field)
    if key not in doubted:
        return False
    offered = FormField(id="offered", label="", from_rig=key).rig_value(metadata.rig)
    amended = any(
        change.kind == "answer" and f"to '{as_text(answer)}'" in change.text
        for change in metadata.amendments
    )
    return as_text(answer) == offered and not amended
