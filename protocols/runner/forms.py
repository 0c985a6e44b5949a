"""The steps that ask the operator for something: forms and the stimulator check."""

import math

from protocols.fields import SUBJECT, FormField, as_text
from protocols.log import Answer, Site
from protocols.protocol import FormStep, StimulatorStep
from protocols.runner.phases import Phase, ProtocolHost, SkipStep, StepScript, amend_step
from protocols.runner.screening import screen

NO_SENSOR = "none"
_RESPONSES = ("none", "flicker", "clear twitch", "strong flexion")
_HIGHEST_LIKELY_MA = 100


def form_script(step: FormStep | StimulatorStep, host: ProtocolHost) -> StepScript:
    """Skipping a blocked screening skips the whole step, except for the subject's consent."""
    skipped_for = (yield from screen(step, host)) if step.questions else ""
    if skipped_for and not step.takes_consent:
        raise SkipStep(skipped_for)
    if step.checklist:
        ticked = step.checklist if host.steps[step.id].outcome == "done" else ()
        yield Phase(name="checklist", items=step.checklist, draft=dict.fromkeys(ticked, True))
    if step.fields:
        yield from _fill_in(step, host)
    if skipped_for:
        host.log_event("log", f"{step.title}: consent was confirmed.")
        raise SkipStep(skipped_for)


def stimulator_script(step: StimulatorStep, host: ProtocolHost) -> StepScript:
    yield from form_script(step, host)
    while True:
        yield from _log_sites(step, host)
        sites = host.steps[step.id].sites
        names = tuple(f"{number}: {site.position}" for number, site in enumerate(sites, 1))
        fields = _mark_fields(names, sites, host)
        reply = yield Phase(name="mark", fields=fields, sites=sites, can_redo=True)
        if reply.action == "next":
            break
    chosen = tuple(
        site.model_copy(update={"chosen": name == reply.answers["site"]})
        for name, site in zip(names, sites, strict=True)
    )
    amend_step(host, step.id, sites=chosen)
    sensor = None if reply.answers["sensor"] == NO_SENSOR else str(reply.answers["sensor"])
    if any(site.chosen for site in sites) and (chosen, sensor) != (sites, host.mark):
        text = f"The mark is now site {reply.answers['site']}, under {sensor or 'no sensor'}."
        host.log_event("log", text)
    host.set_mark(sensor)


def _fill_in(step: FormStep | StimulatorStep, host: ProtocolHost) -> StepScript:
    before = host.steps[step.id].answers
    fields = tuple(
        field.model_copy(
            update={"default": before.get(field.id) if before else host.default(field)}
        )
        for field in step.fields
    )
    reply = yield Phase(name="fields", fields=fields)
    for field in step.fields if before else ():
        old, new = as_text(before.get(field.id)), as_text(reply.answers.get(field.id))
        if old != new:
            # A wrong code may be a name, and events go into reports.
            change = "" if field.id == SUBJECT else f" from '{old}' to '{new}'"
            host.log_event("log", f"{field.label} was corrected{change}.")
    amend_step(host, step.id, answers=reply.answers)
    host.answered(step.fields, reply.answers)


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
    taken_back: dict[str, Answer] = {}
    while True:
        sites = host.steps[step.id].sites
        reply = yield Phase(
            name="sites",
            message=_doubt_of(sites[-1], step.level_unit) if sites else "",
            fields=fields,
            sites=sites,
            can_redo=bool(sites),
            draft=taken_back,
        )
        if reply.action == "next":
            return
        if reply.action == "redo":
            last = sites[-1]
            taken_back = last.model_dump(exclude={"chosen"}) | {"level": _typed_level(last)}
            amend_step(host, step.id, sites=sites[:-1])
            text = f"A site was taken back: {last.position}, {last.level}, {last.response}."
            host.log_event("log", text)
            continue
        taken_back = {}
        site = Site(
            position=str(reply.answers["position"]),
            level=f"{as_text(reply.answers['level'])} {step.level_unit}",
            response=str(reply.answers.get("response", _RESPONSES[0])),
        )
        amend_step(host, step.id, sites=(*sites, site))


def _typed_level(site: Site) -> str:
    """Without its unit."""
    return site.level.split()[0]


def _doubt_of(site: Site, unit: str) -> str:
    highest = _HIGHEST_LIKELY_MA if unit == "mA" else math.inf
    is_likely = 0 < float(_typed_level(site)) <= highest
    return "" if is_likely else f"Is {site.level} right? If not, correct the last site."


def _best(sites: tuple[Site, ...]) -> int:
    """The one already chosen, or else the strongest response at the lowest level."""
    ranks = [(s.chosen, _RESPONSES.index(s.response), -float(_typed_level(s))) for s in sites]
    return ranks.index(max(ranks))


def _mark_fields(
    names: tuple[str, ...], sites: tuple[Site, ...], host: ProtocolHost
) -> tuple[FormField, ...]:
    def choice(key: str, label: str, choices: tuple[str, ...], default: str) -> FormField:
        return FormField(
            id=key, label=label, type="choice", choices=choices, default=default, required=True
        )

    chosen_before = any(site.chosen for site in sites)
    sensor = host.mark or (NO_SENSOR if chosen_before else host.likely_mark())
    return (
        choice("site", "Site to mark", names, names[_best(sites)]),
        choice("sensor", "Sensor on the mark", (*host.sensors, NO_SENSOR), sensor),
    )
