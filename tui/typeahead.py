"""Keys take effect in the order they were typed, however fast they come.

Textual hands each key to whatever has the focus when it arrives, and acts on Enter a little
later. Over a slow connection keys come in bursts, so those after Enter would go
into the old field.
"""

import asyncio
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from textual import events
from textual.app import App
from textual.dom import DOMNode

HOLDS_KEYS = "holds-keys"
"""The group of a worker whose outcome decides what the next key means."""
_LONGEST_WAIT_S = 3.0
_QUIET_PASSES = 2


class Typeahead:
    def __init__(self, app: App[Any], deliver: Callable[[events.Event], Awaitable[None]]) -> None:
        self._app, self._deliver = app, deliver
        self._typed: asyncio.Queue[events.Event] = asyncio.Queue()

    def enqueue(self, event: events.Event) -> bool:
        """Queue the event if it is typing, and say whether it was. Quitting is never queued."""
        if isinstance(event, events.Paste) and not event.is_forwarded:
            # A field has one line, and would keep only the first of several.
            self._typed.put_nowait(events.Paste(" ".join(event.text.splitlines())))
        elif isinstance(event, events.Key) and not event.is_forwarded and event.key != "ctrl+q":
            self._typed.put_nowait(event)
        else:
            return False
        return True

    async def drained(self) -> None:
        await self._typed.join()

    async def run(self) -> None:
        while True:
            await self._deliver(await self._typed.get())
            with suppress(TimeoutError):
                await asyncio.wait_for(self._settled(), _LONGEST_WAIT_S)
            self._typed.task_done()

    async def _settled(self) -> None:
        """Wait until no widget, from the focus up to the application, has a message to handle."""
        quiet = 0
        while quiet < _QUIET_PASSES:
            chain = self._chain()
            for node in chain:
                await _caught_up(node)
            if self._busy():
                quiet = 0
                await asyncio.sleep(0.002)
            else:
                still = chain == self._chain() and not any(n.message_queue_size for n in chain[:-2])
                quiet = quiet + 1 if still else 0

    def _chain(self) -> list[DOMNode]:
        if not self._app.screen_stack:
            return []
        return (self._app.focused or self._app.screen).ancestors_with_self

    def _busy(self) -> bool:
        app = self._app
        if any(w.group == HOLDS_KEYS and not w.is_finished for w in app.workers):
            return True
        widgets = app.screen.walk_children(with_self=True) if app.screen_stack else []
        return not all(getattr(widget, "is_mounted", True) for widget in widgets)


async def _caught_up(node: DOMNode) -> None:
    """Wait until it has handled every message that it holds now, or has been removed."""
    reached = asyncio.Event()
    if node.call_later(reached.set):
        while node.is_running and not reached.is_set():
            with suppress(TimeoutError):
                await asyncio.wait_for(reached.wait(), 0.01)
