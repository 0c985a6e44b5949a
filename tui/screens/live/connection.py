"""The live screen's connection to its recorder. Requests run on a thread, so drawing goes on."""

import asyncio
from collections.abc import Callable
from uuid import uuid4

from acquisition.ipc import Client, Command, Request, Response, View
from protocols.base.errors import GriplineError

_FRAME_S = 1 / 14


class RecorderConnection:
    """Updates are requested from the screen's own event loop.

    If the terminal freezes, the requests stop, and so the recorder knows that the operator is gone.
    """

    def __init__(
        self, client: Client, wanted: Callable[[], Request], show: Callable[[Response], None]
    ) -> None:
        self._client, self._wanted, self._show = client, wanted, show
        self._name = uuid4().hex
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
            request = self._wanted().model_copy(update={"command": command, "viewer": self._name})
            response = await asyncio.to_thread(self._client.ask, request)
            self._show(response)
        return response.view, response.refusal
