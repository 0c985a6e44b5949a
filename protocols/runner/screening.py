"""Screening: a yes blocks its own step, and any later step that names the question."""

from collections.abc import Generator

from protocols.log import OPEN
from protocols.protocol import FormStep, Protocol, Step, StimulatorStep
from protocols.runner.phases import Phase, ProtocolHost, Reply, SkipStep, StepScript, amend_step

_AT_FIRST = "At first: "


def screen(step: FormStep | StimulatorStep, host: ProtocolHost) -> Generator[Phase, Reply, str]:
    """Ask until every answer is no. If the operator skips the block instead, return the reason."""
    while True:
        before = host.steps[step.id].screening
        given = {question: before[question] for question in step.questions if question in before}
        reply = yield Phase(name="questions", items=step.questions, draft=dict(given))
        screening = {question: bool(reply.answers[question]) for question in step.questions}
        # A yes that is taken back stays on record.
        withdrawn = {
            _AT_FIRST + question.removeprefix(_AT_FIRST): True
            for question, yes in before.items()
            if yes and not screening.get(question)
        }
        amend_step(host, step.id, screening=screening | withdrawn)
        barred_by = tuple(question for question, yes in screening.items() if yes)
        if not barred_by:
            return ""
        amend_step(host, step.id, outcome="unfinished", stop=OPEN, reason="")
        reply = yield Phase(name="blocked", items=barred_by, can_redo=True)
        if reply.action == "skip":
            return reply.cause


def unless_ruled_out(step: Step, protocol: Protocol, host: ProtocolHost) -> StepScript:
    """Let the step begin only if no answer at an earlier step rules it out."""
    answers = {
        question: record.screening[question]
        for question, asked_at in protocol.questions_blocking(step).items()
        if (record := host.steps.get(asked_at)) and question in record.screening
    }
    barred_by = tuple(question for question, yes in answers.items() if yes)
    own = host.steps[step.id].screening
    if barred_by or answers.keys() & own.keys():
        # A step that holds screening keeps the reason for its skipping out of reports.
        amend_step(host, step.id, screening=own | answers)
    if barred_by:
        reply = yield Phase(name="blocked", items=barred_by)
        raise SkipStep(reply.cause)
