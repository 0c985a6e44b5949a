import gzip
from dataclasses import dataclass
from pathlib import Path

import h5py
import pytest

from processing.prediction import ModelInputs
from processing.recipes.catalog import recipe_class
from processing.results.blocks import Report
from processing.results.codec import encode
from processing.results.file import read_branch, write_results
from processing.results.summary import read_summary

STORED = sorted((Path(__file__).parents[1] / "stored").glob("results-1-*.h5.gz"))


def names_in(path):
    """Every group, dataset and attribute, and the class that each group claims."""
    found = set()

    def visit(name, node):
        found.update({name, (name, node.attrs.get("class"))}, (f"{name}@{a}" for a in node.attrs))

    with h5py.File(path) as file:
        file.visititems(visit)
    return found


@pytest.mark.parametrize("packed", STORED, ids=lambda path: path.name)
def test_a_released_file_read_and_written_again_keeps_every_name(tmp_path, packed):
    old, new = tmp_path / "old.h5", tmp_path / "new.h5"
    old.write_bytes(gzip.decompress(packed.read_bytes()))
    summary = read_summary(old)
    estimator = recipe_class(summary.provenance.recipe_kind).estimator_type
    kinds = {"report": Report, "inputs": ModelInputs, "estimator": estimator}
    branches = {name: read_branch(old, name, kind) for name, kind in kinds.items()}
    write_results(new, {"digest": summary, **branches})
    assert names_in(old) - names_in(new) == set()


def test_a_renamed_field_is_refused_rather_than_lost():
    @dataclass
    class Text:
        text: str
        preformatted: bool = False

    with pytest.raises(NotImplementedError, match="preformatted"):
        encode(Text("words"))


def test_a_class_with_no_stored_name_is_refused():
    @dataclass
    class Paragraph:
        text: str

    with pytest.raises(NotImplementedError, match="Paragraph has no row"):
        encode(Paragraph("words"))
