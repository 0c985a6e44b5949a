from gripline import open_session
from protocols.log import StepRecord
from protocols.protocol import PROTOCOLS
from protocols.rigs.rig import RIGS, Amplifier, Electrodes
from store.equipment import Equipment
from tests.support.sessions import header, make_session

EXAMPLE = RIGS.find("line3").read_text(encoding="utf-8")


def equipment(tmp_path, text, answers=None, protocol=None):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    step = StepRecord(id="form", title="", kind="form", start=0, stop=0, answers=answers or {})
    return Equipment.of(
        header(rig=RIGS.load(tmp_path / "mine.toml"), steps=[step], protocol=protocol)
    )


def test_a_copy_of_an_example_states_nothing_until_it_is_confirmed(tmp_path):
    copy = equipment(tmp_path, EXAMPLE.replace("Dev1", "Dev4"))
    assert (copy.electrodes, copy.amplifier, copy.force_sensor) == (Electrodes(), Amplifier(), "")
    checked = equipment(tmp_path, EXAMPLE.replace("# confirmed", "confirmed"))
    assert (checked.electrodes.model, checked.amplifier.cmrr_db) == ("Delsys DE-2.1", 92)


def test_an_edited_copy_states_what_was_edited(tmp_path):
    edited = equipment(tmp_path, EXAMPLE.replace("Delsys Bagnoli-16", "Acme 8"))
    assert edited.amplifier == Amplifier(model="Acme 8")


def test_a_labs_own_rig_may_agree_with_an_example(tmp_path):
    text = "layout.positions = [[1, 2, 3]]\namplifier = { model = 'Acme', band_hz = [20, 450] }"
    assert equipment(tmp_path, text).amplifier.band_hz == (20, 450)


def test_a_default_that_a_form_offered_is_no_answer_and_a_typed_one_is(tmp_path):
    answers = {"electrode_material": "silver", "electrode_spacing_mm": 10.0, "electrode_size": "3"}
    offered = equipment(tmp_path, EXAMPLE, answers, PROTOCOLS.load("grip3").model_dump())
    assert (offered.answers, offered.electrodes) == ({"electrode_size": "3"}, Electrodes(size="3"))
    blank = {"name": "mine", "steps": [{"fields": [{"id": "electrode_material"}]}]}
    assert equipment(tmp_path, EXAMPLE, answers, blank).electrodes.material == "silver"


def test_a_stored_sessions_rig_can_be_confirmed_once(cli, tmp_path):
    path = make_session(tmp_path / "s.h5", [([[0.0, 1, 2]] * 9, None)], rig=RIGS.load("line3"))
    assert [cli("amend", path, "--confirm-rig").code for _ in range(2)] == [0, 1]
    with open_session(path) as session:
        assert Equipment.of(session.metadata).amplifier.model == "Delsys Bagnoli-16"
