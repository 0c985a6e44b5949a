import pytest

from gripline import open_session
from processing.analysis import examine
from processing.core.runtime.work import Work
from processing.recipes.catalog import RecipeFile
from processing.report.sections import methods
from processing.report.verdicts import summarise
from processing.reuse import provenance
from protocols.rigs.layout import Layout
from protocols.rigs.rig import RIGS
from store.metadata import SourceRecord
from tests.support.muscles import RATE_HZ, trial
from tests.support.planted import grip_session
from tests.support.sessions import make_session


def paragraph(path, recipe="default"):
    file = RecipeFile.find(recipe)
    with open_session(path) as session:
        fitted, explanation = examine(session, file.load(), Work())
        summary = summarise(
            fitted, explanation, provenance(session, file, fitted.recipe.kind, fitted.recipe)
        )
        (section,) = methods.sections(fitted, explanation, summary)
    return " ".join(block.text for block in section.blocks)


@pytest.mark.parametrize("recipe", ["default", "dissertation"])
def test_dempsters_rule_is_claimed_only_for_several_sensors_on_one_muscle(tmp_path, recipe):
    line = paragraph(grip_session(tmp_path / "line.h5"), recipe)
    assert "Dempster" in line
    assert "assumed to be a line" in line
    ring = grip_session(tmp_path / "ring.h5", layout=Layout.on_muscles("ring", 3))
    for text in (
        paragraph(grip_session(tmp_path / "one.h5", [1]), recipe),
        paragraph(ring, recipe),
    ):
        assert not any(word in text for word in ("Dempster", "motor point", "assumed"))


def test_one_source_of_evidence_is_combined_with_nothing(tmp_path):
    (tmp_path / "kic.toml").write_text("kind = 'fusion'\nevidence.sources = ['kic']")
    text = paragraph(grip_session(tmp_path / "s.h5"), tmp_path / "kic.toml")
    assert ("Kullback" in text, "Dempster" in text) == (True, False)


def test_the_alignment_and_the_rest_gate_are_told_and_an_examples_makes_are_not(tmp_path):
    trials = [trial(seed, (1, 0.6, 0.4)) for seed in range(2)]
    rig = {"rig": RIGS.load("line3"), "source": SourceRecord(kind="nidaq")}
    text = paragraph(make_session(tmp_path / "s.h5", trials, RATE_HZ, **rig))
    assert all(
        words in text for words in ("aligned", "rest gate", "Median frequency", "confirmed = true")
    )
    assert not any(word in text for word in ("Delsys", "Bagnoli", "Interlink", "silver", "92 dB"))
