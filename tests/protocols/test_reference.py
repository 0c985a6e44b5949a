import re
from pathlib import Path

from protocols import protocol
from protocols.fields import FormField
from tests.support.rehearsal import Rehearsal

PAGE = (Path(__file__).parents[2] / "docs/reference/protocol-file.md").read_text(encoding="utf-8")


def test_the_reference_has_a_row_for_every_key():
    steps = (
        protocol.FormStep,
        protocol.StimulatorStep,
        protocol.CalibrationStep,
        protocol.RestStep,
        protocol.TrialsStep,
        protocol.Block,
    )
    keys = {key for model in (protocol.Protocol, FormField, *steps) for key in model.model_fields}
    first_cells = "".join(re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE))
    assert set(re.findall(r"`(\w+)`", first_cells)) - set(protocol.PROTOCOLS.names()) == keys


def test_its_example_runs(tmp_path):
    (path := tmp_path / "mine.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", PAGE)[1])
    session = Rehearsal(path, attended=False)
    session.go_to()
    assert [trial.conditions for trial in session.metadata.trials] == [{}, *[{"ball": "stiff"}] * 3]
