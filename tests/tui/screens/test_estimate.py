"""The estimate from EMG, on the operator's screen and on the subject's."""

from acquisition.ipc import Estimate
from tests.support.rehearsal import Rehearsal
from tests.support.screens import display, driven, terminal

STEP = '[[steps]]\nid = "{}"\nkind = "trials"\ntitle = "Grip"\nduration_s = 3\nrest_s = 0\n'
PROTOCOL = STEP.format("train") + STEP.format("drive") + 'feedback = "emg"\n'


def rehearsal(folder, step, phase):
    (path := folder / "p.toml").write_text(PROTOCOL, encoding="utf-8")
    session = Rehearsal(path)
    session.go_to(step, phase)
    return session


@driven
async def test_one_key_trains_and_the_estimate_then_stands_beside_the_force(tmp_path):
    session = rehearsal(tmp_path, "train", "review")
    running = Estimate(state="running", force=1.23, held_out_fit=71.4, sensor="emg2")
    session.handler.handle = lambda command: session.changes.update(
        {"estimate": running} if command.verb == "train" else {}
    )
    async with terminal(tmp_path, session) as screen:
        await screen.sees("Grip")
        assert "From EMG" not in screen.text
        await screen.press("t")
        await screen.sees("Measured", "From EMG", "1.23 V", "fit 71 % held out", "best emg2")


@driven
async def test_the_subject_sees_the_estimate_and_never_the_force_in_its_place(tmp_path):
    session = rehearsal(tmp_path, "drive", "trial")
    session.play(2)
    session.changes["estimate"] = Estimate(state="running", force=9.87)
    async with display(session) as screen:
        await screen.sees("9.87 V  from EMG")
        session.changes["estimate"] = Estimate(state="late")
        session.play(0.5)
        await screen.sees("The estimate from EMG lags.")
        assert " V" not in screen.text
