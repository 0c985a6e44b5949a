import re
from pathlib import Path
from typing import get_args

import numpy as np

from protocols.base.toml_files import Table
from protocols.rigs.rig import RIGS, Rig
from tests.support.fake_daq import pci_6024e, ramps
from tests.support.sources import take

DOCS = Path(__file__).parents[4] / "docs"
REFERENCE = (DOCS / "reference/rig-file.md").read_text(encoding="utf-8")
HOW_TO = (DOCS / "how-to/set-up-a-rig.md").read_text(encoding="utf-8")


def keys_of(table):
    for name, field in table.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = [kind for kind in kinds if type(kind) is type(Table)]
        yield from (f"{name}.{key}" for key in keys_of(inner[0])) if inner else [name]


def test_the_reference_lists_exactly_the_keys_of_a_rig_file():
    reference = REFERENCE.partition("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", reference, re.MULTILINE)
    assert set(re.findall(r"`(.+?)`", " ".join(first_cells))) == set(keys_of(Rig))


def test_the_two_card_example_records(serve, connect, tmp_path):
    daq = serve(pci_6024e("Dev1"), pci_6024e("Dev2"))
    example = re.search(r"```toml\n(.*?)```", HOW_TO, re.DOTALL)[1]
    (tmp_path / "two.toml").write_text(f'{example}server = "{daq.address}"')
    source = connect(RIGS.load(tmp_path / "two.toml"))
    source.start(0)
    pins = [f"Dev{card}/ai{number}" for card in (1, 2) for number in range(5)] + ["Dev1/ai5"]
    assert np.array_equal(take(source, 200), ramps(pins, 200))
