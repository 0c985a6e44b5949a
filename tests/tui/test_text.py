import pytest

from tui.widgets.text import sensor_label


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("flexor carpi radialis", "fle car rad "),
        ("extensor carpi radialis", "ext car rad "),
        ("palmaris", "palmaris    "),
        ("Avanti sensor 12", "…i sensor 12"),
    ],
)
def test_a_long_sensor_name_keeps_what_tells_it_apart(name, shown):
    assert sensor_label(name, 12) == shown
