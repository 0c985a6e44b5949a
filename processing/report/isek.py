"""The facts that ISEK's Standards for Reporting EMG Data (1999) ask for, from a session.

The operator's answers come first, since they correct the rig file. An answer is found by its
field's id, so a lab's own protocol can supply any fact by using the same id. What only an
example rig says is no fact.
"""

from dataclasses import dataclass

from protocols.base.text import listed
from protocols.fields import as_text
from store.equipment import RIG_KEYS, Equipment
from store.metadata import Metadata

ITEMS = {
    "muscle": "the muscle",
    "electrode_material": "electrode material",
    "electrode_shape": "electrode shape",
    "electrode_size": "electrode size",
    "electrode_spacing_mm": "the distance between contacts",
    "skin_preparation": "skin preparation",
    "electrode_position": "electrode position",
    "fibres": "the direction of the fibres",
    "reference_site": "the reference electrode's site",
    "detection": "detection mode",
    "input_impedance": "input impedance",
    "cmrr_db": "common-mode rejection",
    "noise_uv": "the amplifier's noise or signal-to-noise ratio",
    "gain": "gain",
    "band_hz": "the amplifier's cut-off frequencies",
    "amplifier_filter": "the amplifier's filter type and slopes",
    "converter": "the converter's model",
    "converter_bits": "the converter's bits",
    "range_v": "the converter's range",
}
MVC_ITEMS = {
    "mvc_training": "training for the MVC",
    "posture": "posture",
    "joint_angles": "joint angles",
}
_WITHOUT_A_CARD = ("import", "lsl", "serial")


@dataclass(frozen=True)
class ReportingFacts:
    known: dict[str, str]
    has_mvc: bool
    from_example: bool
    """Whether facts were left out because only an example rig states them."""

    def fill(self, template: str) -> str:
        """The template filled in, or nothing if it needs a fact that is not known."""
        try:
            return template.format_map(self.known)
        except KeyError:
            return ""

    def missing(self) -> list[str]:
        asked = ITEMS | MVC_ITEMS if self.has_mvc else ITEMS
        return [words for key, words in asked.items() if key not in self.known]


def gather(metadata: Metadata) -> ReportingFacts:
    equipment, rig, details = Equipment.of(metadata), metadata.rig, metadata.source.details
    changed = {gain for trial in metadata.trials for gain in trial.gains}
    gains = {channel.gain for channel in metadata.channels if channel.role == "emg"} | changed
    gain_key = "assumed_gain" if "emg.gain" in equipment.unconfirmed and not changed else "gain"
    found: dict[str, object] = {
        field: getattr(getattr(equipment, table), name)
        for field, (table, name) in ((field, key.split(".")) for field, key in RIG_KEYS.items())
    }
    found |= {
        "band_hz": "–".join(map(as_text, equipment.amplifier.band_hz or ())),
        # An imported recording never went through the card that the rig file describes.
        "range_v": rig.emg.range_v if rig and metadata.source.kind not in _WITHOUT_A_CARD else None,
        "force_sensor": equipment.force_sensor,
        gain_key: listed([as_text(gain) for gain in sorted(filter(None, gains))]),
        "fibres": {"along_rows": "rows", "along_columns": "columns"}.get(metadata.layout.fibres),
        "converter": details.get("converter"),
        "converter_bits": details.get("bits"),
        **equipment.answers,
    }
    known = {
        key: as_text(value) if isinstance(value, float) else str(value)
        for key, value in found.items()
        if value not in (None, "")
    }
    has_mvc = any(trial.kind == "mvc" for trial in metadata.trials)
    return ReportingFacts(known, has_mvc, bool(equipment.unconfirmed))
