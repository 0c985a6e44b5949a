from rich.color import Color, ColorSystem

from tui.theme import THEME


def test_every_colour_of_the_theme_is_one_of_the_256():
    named = (THEME.primary, THEME.accent, THEME.success, THEME.warning, THEME.error, THEME.panel)
    for colour in map(Color.parse, (*named, THEME.background, *THEME.variables.values())):
        palette = Color.from_ansi(colour.downgrade(ColorSystem.EIGHT_BIT).number).get_truecolor()
        assert max(abs(a - b) for a, b in zip(palette, colour.triplet, strict=True)) <= 10
