"""Phases that are forms: plain fields, the stimulator's sites, and the choice of the mark."""

from collections.abc import Sequence

from textual import on
from textual.app import ComposeResult

from protocols.fields import FormField
from protocols.log import Site
from tui.screens.live.phases.base import PhaseView
from tui.widgets.form import Form
from tui.widgets.text import MUTED, PlainText, hint, lines, styled, to_width

_SITES_SHOWN = 5
_MADE_UP_SITE = {"position": "mid-forearm", "level": 6.0}


class _FormView(PhaseView):
    DEFAULT_CSS = """
    _FormView .keys { margin-top: 1; }
    _FormView .before { margin-bottom: 1; text-wrap: nowrap; text-overflow: ellipsis; }
    """

    def form(self, fields: Sequence[FormField], *, may_leave: bool = False) -> Form:
        return Form(fields, may_leave=may_leave, draft=self.phase.draft, cursor=self.phase.cursor)

    @on(Form.Edited)
    def _keep(self, event: Form.Edited) -> None:
        self.keep_draft(event.typed, event.cursor)


class FieldsForm(_FormView):
    def compose(self) -> ComposeResult:
        yield self.form(self.phase.fields)
        keys = [("enter", "take the reading" if self.phase.name == "load" else "next")]
        if len(self.phase.fields) > 2:
            keys.append(("↑↓", "move"))
        if any(field.type == "choice" for field in self.phase.fields):
            keys.append(("←→", "choose"))
        if self.phase.can_redo:
            keys.append(("f5", "retake a load" if self.phase.name == "load" else "more sites"))
        yield PlainText(hint(*keys), classes="keys")

    @on(Form.Submitted)
    def submit(self, event: Form.Submitted) -> None:
        self.send("next", event.answers)


class SitesForm(_FormView):
    def compose(self) -> ComposeResult:
        sites = self.phase.sites
        if sites:
            yield _tried(sites)
        yield self.form(self._fields(), may_leave=bool(sites))
        done = hint(("enter with no position", "done"), ("f5", "correct the last"))
        keys = lines(
            [hint(("enter", "log the site"), ("←→", "choose")), *([done] if sites else [])]
        )
        yield PlainText(keys, classes="keys")

    @on(Form.Submitted)
    def submit(self, event: Form.Submitted) -> None:
        self.send("add" if event.answers else "next", event.answers)

    def _fields(self) -> list[FormField]:
        """Nobody is stimulated in a simulation, so its first site comes filled in."""
        made_up = _MADE_UP_SITE if self.greeting.simulated and not self.phase.sites else {}
        return [
            field.model_copy(update={"default": made_up.get(field.id, field.default)})
            for field in self.phase.fields
        ]


class MarkForm(FieldsForm):
    def compose(self) -> ComposeResult:
        yield _tried(self.phase.sites)
        yield from super().compose()

    @property
    def marked(self) -> str | None:
        return next((str(form.typed["sensor"]) for form in self.query(Form)), None)


def _tried(sites: tuple[Site, ...]) -> PlainText:
    rows = [
        styled((f"{number:>3} ", MUTED), f"{to_width(s.position, 18)} {s.level:>8}  {s.response}")
        for number, s in enumerate(sites, 1)
    ]
    return PlainText(lines(rows[-_SITES_SHOWN:]), classes="before")
