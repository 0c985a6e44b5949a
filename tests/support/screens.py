"""Driving the real application, and reading its screen."""

import asyncio
import time
from contextlib import asynccontextmanager
from functools import wraps

from textual import events
from textual._context import visible_screen_stack
from textual.keys import _character_to_key, key_to_character

from tui.app import GriplineApp
from tui.display_app import DisplayApp


class Terminal:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def strips(self):
        # What shows around a dialog is drawn only if Textual is told which screens lie behind.
        visible_screen_stack.set(self.app._background_screens)
        return self.app.screen._compositor.render_strips()

    @property
    def text(self):
        return "\n".join(strip.text.rstrip() for strip in self.strips)

    async def press(self, *keys, at_s=None):
        """All at once, as they come over a slow link. `at_s` is by Textual's clock."""
        for key in keys:
            name = _character_to_key(key) if len(key) == 1 else key
            event = events.Key(name, key_to_character(name) if len(key) > 1 else key)
            event.time = at_s or event.time
            self.app.post_message(event)
        await self.pilot.pause(0)
        await self.app.typeahead.drained()

    async def type(self, text):
        await self.press(*text)

    async def sees(self, *words, seconds=60):
        """Wait until all of these are on the screen."""
        await self._until(lambda: all(word in self.text for word in words), seconds)

    async def dialog_closes(self):
        await self._until(lambda: not self.app.screen.is_modal, 60)

    async def _until(self, condition, seconds):
        """Reading the screen draws all of it, so a long wait looks less often."""
        began = time.monotonic()
        while not condition():
            waited_s = time.monotonic() - began
            assert waited_s < seconds, f"the screen stayed at:\n{self.text}"
            await asyncio.sleep(min(0.01 + waited_s / 8, 0.25))

    async def settled(self, expected=None):
        """The screen as soon as it is `expected`, or else once it has long stopped changing."""
        before, steady = None, 0
        while (text := self.text) != expected and steady < (200 if expected else 20):
            await asyncio.sleep(0.03)
            steady, before = steady + 1 if text == before else 0, text
        return text


@asynccontextmanager
async def terminal(archive, client=None, size=(80, 24)):
    async with GriplineApp(archive, client).run_test(size=size, notifications=False) as pilot:
        yield Terminal(pilot)


@asynccontextmanager
async def display(client, size=(80, 24)):
    async with DisplayApp(client).run_test(size=size) as pilot:
        yield Terminal(pilot)


def driven(test):
    """Let pytest run an `async def` test."""

    @wraps(test)
    def run(*arguments, **fixtures):
        return asyncio.run(test(*arguments, **fixtures))

    return run
