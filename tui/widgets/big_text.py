"""Capitals and digits that can be read from across a room. Textual's `Digits` has no letters."""

import numpy as np

_HEIGHT = 5
_HALVES = np.array([" ", "▀", "▄", "█"])
# Each letter's five rows of pixels, from the top.
_LETTERS = {
    "A": ".#. #.# ### #.# #.#",
    "B": "##. #.# ##. #.# ##.",
    "C": ".## #.. #.. #.. .##",
    "D": "##. #.# #.# #.# ##.",
    "E": "### #.. ##. #.. ###",
    "F": "### #.. ##. #.. #..",
    "G": ".### #... #.## #..# .##.",
    "H": "#.# #.# ### #.# #.#",
    "I": "### .#. .#. .#. ###",
    "J": "..# ..# ..# #.# .#.",
    "K": "#.# #.# ##. #.# #.#",
    "L": "#.. #.. #.. #.. ###",
    "M": "#...# ##.## #.#.# #...# #...#",
    "N": "#..# ##.# #.## #..# #..#",
    "O": ".##. #..# #..# #..# .##.",
    "P": "##. #.# ##. #.. #..",
    "Q": ".##. #..# #..# #.#. .#.#",
    "R": "##. #.# ##. #.# #.#",
    "S": ".## #.. .#. ..# ##.",
    "T": "### .#. .#. .#. .#.",
    "U": "#.# #.# #.# #.# ###",
    "V": "#.# #.# #.# #.# .#.",
    "W": "#...# #...# #.#.# ##.## #...#",
    "X": "#.# #.# .#. #.# #.#",
    "Y": "#.# #.# .#. .#. .#.",
    "Z": "### ..# .#. #.. ###",
    "0": "### #.# #.# #.# ###",
    "1": ".#. ##. .#. .#. ###",
    "2": "### ..# ### #.. ###",
    "3": "### ..# ### ..# ###",
    "4": "#.# #.# ### ..# ..#",
    "5": "### #.. ### ..# ###",
    "6": "### #.. ### #.# ###",
    "7": "### ..# ..# ..# ..#",
    "8": "### #.# ### #.# ###",
    "9": "### #.# ### ..# ###",
    " ": ". . . . .",
}


def big_text(text: str, size: int) -> list[str]:
    """The rows of `text`, with pixels `size` cells wide and half as many high."""
    gap = np.zeros((_HEIGHT * size, (size + 1) // 2), bool)
    parts = []
    for letter in text:
        rows = _LETTERS.get(letter, _LETTERS[" "]).split()
        pixels = np.array([[mark == "#" for mark in row] for row in rows])
        parts += [gap, pixels.repeat(size, axis=0).repeat(size, axis=1)]
    if not parts:
        return []
    pixels = np.pad(np.hstack(parts[1:]), ((_HEIGHT * size % 2, 0), (0, 0)))
    return ["".join(row) for row in _HALVES[pixels[::2] + 2 * pixels[1::2]]]
