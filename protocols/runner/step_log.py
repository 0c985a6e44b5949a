"""The order in which this subject takes the steps, and what the log says of each."""

from protocols.log import OPEN, Outcome, StepRecord
from protocols.protocol import Block, Protocol, Step
from protocols.runner.ordering import caveat, order_for
from protocols.runner.phases import ProtocolHost, amend_step

_NOT_REACHED = "not reached"


class StepLog:
    """A block's order is fixed when its first step is reached, since the code is known by then."""

    def __init__(self, protocol: Protocol, host: ProtocolHost) -> None:
        self._host = host
        self._written = {step.id: step for step in protocol.steps}
        self._open_blocks = list(protocol.blocks)
        self.steps = list(protocol.steps)
        """In the order in which they are taken."""
        for record in host.steps.values():
            if record.order and (block := self._open_block_of(record.id)):
                self._arrange(block, record.order)

    @property
    def order(self) -> tuple[int, ...]:
        """For each of `steps`, its place in the protocol as it is written."""
        places = {step_id: place for place, step_id in enumerate(self._written)}
        return tuple(places[step.id] for step in self.steps)

    @property
    def reached(self) -> list[Step]:
        """The steps up to the furthest that has begun."""
        begun = [place for place, step in enumerate(self.steps, 1) if self._has_begun(step)]
        return self.steps[: max(begun, default=0)]

    def outcome(self, step: Step) -> Outcome:
        record = self._host.steps.get(step.id)
        return record.outcome if record else "unfinished"

    def begin_next(self) -> Step | None:
        """The first step that is not finished, if there is one."""
        for place, step in enumerate(self.steps):
            if self.outcome(step) == "unfinished":
                block = self._open_block_of(step.id)
                order = self._choose_order(block) if block else ()
                self._begin(self.steps[place], order)
                return self.steps[place]
        return None

    def end(self, step: Step, outcome: Outcome, reason: str = "") -> None:
        """A step that was done, and has only been looked at again, stays as it is."""
        if self.outcome(step) != "done":
            amend_step(self._host, step.id, stop=self._host.now, outcome=outcome, reason=reason)

    def abandon(self, reason: str) -> None:
        for step in self.steps:
            if not self._has_begun(step):
                self._begin(step)
                self.end(step, "unfinished", _NOT_REACHED)
            elif self.outcome(step) == "unfinished":
                self.end(step, "unfinished", reason)

    def _has_begun(self, step: Step) -> bool:
        record = self._host.steps.get(step.id)
        return bool(record and (record.outcome, record.reason) != ("unfinished", _NOT_REACHED))

    def _begin(self, step: Step, order: tuple[str, ...] = ()) -> None:
        if self._has_begun(step):
            if reason := self._host.steps[step.id].public_reason:
                self._host.log_event("log", f"{step.title} had been left unfinished: {reason}")
            amend_step(self._host, step.id, stop=OPEN, reason="")
        else:
            self._host.log_step(
                StepRecord(
                    id=step.id, title=step.title, kind=step.kind, start=self._host.now, order=order
                )
            )

    def _open_block_of(self, step_id: str) -> Block | None:
        return next((block for block in self._open_blocks if step_id in block.steps), None)

    def _choose_order(self, block: Block) -> tuple[str, ...]:
        subject = self._host.subject
        places = order_for(subject, block.order, len(block.steps), " ".join(block.steps))
        order = tuple(block.steps[place] for place in places)
        self._arrange(block, order)
        titles = "; ".join(self._written[step_id].title for step_id in order)
        self._host.log_event("log", f"The order of the steps is: {titles}.")
        if warning := caveat(subject, block.order):
            self._host.log_event("warning", warning)
        return order

    def _arrange(self, block: Block, order: tuple[str, ...]) -> None:
        """The block's steps change places among themselves. Steps between them stay."""
        coming = (self._written[step_id] for step_id in order)
        self.steps = [next(coming) if step.id in block.steps else step for step in self.steps]
        self._open_blocks.remove(block)
