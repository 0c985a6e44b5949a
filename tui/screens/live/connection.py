"""The live screen's connection to its recorder. Requests run on a thread, so drawing goes on."""

import asyncio
from collections.abc import Callable
from uuid import uuid4

from acquisition.ipc import Client, Command, Request, Trace, View
from protocols.base.errors import GriplineError

_FRAME_S = 1 / 14


class RecorderConnection:
    """Updates are requested from the screen's own event loop.

    If the terminal freezes, the requests stop, and so the recorder knows that the operator is gone.
    """

    def __init__(self, client: Client, show: Callable[[View, Trace | None], None]) -> None:
        self._client, self._show = client, show
        self._name = uuid4().hex
        self._next_bin = 0
        self._turn = asyncio.Lock()

    async def follow(self) -> View:
        """Show every update until the recording ends."""
        clock = asyncio.get_running_loop().time
        while True:
            due = clock() + _FRAME_S
            view, _ = await self._exchange(None)
            if view.ending:
                return view
            await asyncio.sleep(max(due - clock(), 0.005))

    async def send(self, command: Command) -> View:
        view, refusal = await self._exchange(command)
        if refusal:
            raise GriplineError(refusal)
        return view

    async def _exchange(self, command: Command | None) -> tuple[View, str]:
        async with self._turn:
            request = Request(command=command, bins_from=self._next_bin, viewer=self._name)
            response = await asyncio.to_thread(self._client.ask, request)
            if trace := response.trace:
                self._next_bin = trace.first + len(trace.bins)
            self._show(response.view, response.trace)
        return response.view, response.refusal
