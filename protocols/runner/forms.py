"""The steps that ask the operator for something: forms and the stimulator check."""

from protocols.fields import FormField, as_text
from protocols.log import Site
from protocols.protocol import FormStep, StimulatorStep
from protocols.runner.phases import Phase, ProtocolHost, StepScript, amend_step

NO_SENSOR = "none"
_AT_FIRST = "At first: "
_RESPONSES = ("none", "flicker", "clear twitch", "strong flexion")


def form_script(step: FormStep | StimulatorStep, host: ProtocolHost) -> StepScript:
    if step.questions:
        yield from _screening(step, host)
    if step.checklist:
        yield Phase(name="checklist", items=step.checklist)
    if step.fields:
        fields = tuple(f.model_copy(update={"default": host.default(f)}) for f in step.fields)
        reply = yield Phase(name="fields", fields=fields)
        amend_step(host, step.id, answers=reply.answers)
        host.answered(step.fields, reply.answers)


def stimulator_script(step: StimulatorStep, host: ProtocolHost) -> StepScript:
    yield from form_script(step, host)
    while True:
        yield from _log_sites(step, host)
        sites = host.steps[step.id].sites
        names = tuple(f"{number}: {site.position}" for number, site in enumerate(sites, 1))
        fields = _mark_fields(names, _best(sites), host)
        reply = yield Phase(name="mark", fields=fields, sites=sites, can_redo=True)
        if reply.action == "next":
            break
    chosen = tuple(
        site.model_copy(update={"chosen": name == reply.answers["site"]})
        for name, site in zip(names, sites, strict=True)
    )
    amend_step(host, step.id, sites=chosen)
    if reply.answers["sensor"] != NO_SENSOR:
        host.set_mark(str(reply.answers["sensor"]))


def _screening(step: FormStep | StimulatorStep, host: ProtocolHost) -> StepScript:
    """Ask the screening questions. A yes blocks the step until it is changed or skipped."""
    while True:
        reply = yield Phase(name="questions", items=step.questions)
        screening = {question: bool(reply.answers[question]) for question in step.questions}
        before = host.steps[step.id].screening
        # A yes that is taken back stays on record.
        withdrawn = {
            _AT_FIRST + question.removeprefix(_AT_FIRST): True
            for question, yes in before.items()
            if yes and not screening.get(question)
        }
        amend_step(host, step.id, screening=screening | withdrawn)
        barred_by = tuple(question for question, yes in screening.items() if yes)
        if not barred_by:
            return
        yield Phase(name="blocked", items=barred_by, can_redo=True)


def _log_sites(step: StimulatorStep, host: ProtocolHost) -> StepScript:
    fields = (
        FormField(id="position", label="Position", required=True),
        FormField(
            id="level", label="Level", type="number", unit=step.level_unit, min=0, required=True
        ),
        FormField(
            id="response",
            label="Response",
            type="choice",
            choices=_RESPONSES,
            default=_RESPONSES[2],
        ),
    )
    while True:
        sites = host.steps[step.id].sites
        reply = yield Phase(name="sites", fields=fields, sites=sites)
        if reply.action == "next":
            return
        site = Site(
            position=str(reply.answers["position"]),
            level=f"{as_text(reply.answers['level'])} {step.level_unit}",
            response=str(reply.answers.get("response", _RESPONSES[0])),
        )
        amend_step(host, step.id, sites=(*sites, site))


def _best(sites: tuple[Site, ...]) -> int:
    """The strongest response, and of equals the one at the lowest level."""
    ranks = [(_RESPONSES.index(s.response), -float(s.level.split()[0])) for s in sites]
    return ranks.index(max(ranks))


def _mark_fields(sites: tuple[str, ...], best: int, host: ProtocolHost) -> tuple[FormField, ...]:
    def choice(key: str, label: str, choices: tuple[str, ...], default: str) -> FormField:
        return FormField(
            id=key, label=label, type="choice", choices=choices, default=default, required=True
        )

    return (
        choice("site", "Site to mark", sites, sites[best]),
        choice("sensor", "Sensor on the mark", (*host.sensors, NO_SENSOR), host.likely_mark()),
    )
