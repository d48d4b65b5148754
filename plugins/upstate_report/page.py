"""The report: one page, with no script and nothing to fetch."""

from __future__ import annotations

import hashlib
import os
import time
import warnings
from collections.abc import Callable
from functools import partial
from html import escape
from importlib.resources import files

import upstate
from upstate import Budget, Model, ModelError, Report, UpstateError
from upstate.plugin import Options, Result, Section, Table, cell, flatten, printable, provided
from upstate_report import views
from upstate_report.sections import ROWS, laws

_CONFIRMING = ("obdd", "cd-pdag", "join-tree", "dd", "enumeration")
_FOR_FEATURE = {"networks": "frontier", "multi-state": "mdd"}
_LEAST_TIME, _TIME_FACTOR = 5.0, 3  # for each further question: seconds, or times the result's
_DESIGNS = 40  # rows of the frontier, and sequences of a plant that are listed as tops too
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def render(model: Model, budget: Budget) -> Report:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", upstate.UpstateWarning)
        page = _Page(model, budget)
        sections = [*page.sections]
    if remarks := dict.fromkeys(
        str(w.message) for w in caught if w.category is upstate.UpstateWarning
    ):
        sections.append(_section("Warnings", "".join(map(_note, remarks))))
    title = _text(model.name or model.tops[0])
    style = files(__package__).joinpath("page.css").read_text()
    html = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}: reliability report</title><style>{style}</style></head>\n"
        f'<body><header><p class="kind">Reliability report</p><h1>{title}</h1></header>\n'
        f"{''.join(sections)}{_provenance(model)}</body></html>\n"
    )
    return Report(html, page.agree)


class _Page:
    """The result must be found. Any other section says why, if it could not be made in time."""

    def __init__(self, model: Model, budget: Budget) -> None:
        self._budget, self.sections = budget, list[str]()
        self.agree: bool | None = None
        sections = sorted(provided("sections").values(), key=lambda each: each.position)
        for section in (each for each in sections if each.whole):
            if (result := section.make(model, budget)) is not None:
                self.sections.append(_section(section.name, _shown(result)))
        try:
            self._add_first_top(model, [each for each in sections if not each.whole])
        except ModelError as error:
            if not self.sections:
                raise
            self.sections.append(_section(model.tops[0], _note(f"Not computed: {error}")))

    def _add_first_top(self, model: Model, sections: list[Section]) -> None:
        budget, of_plant = self._budget, bool(self.sections)
        self._model = model.with_top(model.tops[0])
        frontier, remarks = None, []
        if any(isinstance(law, Options) for law in laws(self._model)):
            frontier = upstate.design(self._model, budget=budget)
            self._model = Model.of(upstate.choose(self._model, frontier.frontier[-1].choices))
            remarks.append("The model has options. These figures are for the most reliable design.")
        start = time.monotonic()
        self._result = upstate.reliability(self._model, budget=budget)
        self._allowed = max(_LEAST_TIME, _TIME_FACTOR * (time.monotonic() - start))
        if model.plant and self._model.plant and self._model.plant.sequences:
            remarks.append("This is a sequence, so its figures are conditional on its initiator.")

        confirmation = self._confirmation()
        self.sections.append(_section(f"Result for {self._result.top}", self._summary(remarks)))
        if len(model.tops) > 1 and not (of_plant and len(model.tops) > _DESIGNS):
            self._add("All tops", lambda _: self._tops(model))
        self.sections.append(_section("Confirmation", confirmation))
        self._add("Structure", self._drawings)
        for section in sections:
            self._add(section.name, partial(self._asked, section))
        if frontier:
            self.sections.append(_section("Cost and reliability", _shown(frontier, _DESIGNS)))

    def _asked(self, section: Section, budget: Budget) -> str:
        result = section.make(self._model, budget)
        return "" if result is None else _shown(result)

    def _add(self, title: str, make: Callable[[Budget], str]) -> None:
        self._budget.spend()
        self._budget.report(title.lower())
        try:
            body = make(Budget(self._allowed, self._budget.max_memory, self._budget.jobs))
        except UpstateError as error:
            body = _note(f"Not computed: {error}")
        if body:
            self.sections.append(_section(title, body))

    def _confirmation(self) -> str:
        installed = {info.name for info in upstate.backends().backends}
        ops = flatten(self._model.block, self._budget).structure.features
        names = [
            n for n in (*(_FOR_FEATURE[f] for f in sorted(ops)), *_CONFIRMING) if n in installed
        ]
        names += ["monte-carlo:samples=100000"] if self._model.context else []
        budget = Budget(self._allowed, self._budget.max_memory, self._budget.jobs)
        self._budget.report("confirming")
        comparison = upstate.compare(self._model, names, budget=budget)
        self.agree, self._verdict = comparison.agree, comparison.verdict
        intro = _note(
            "Each method solved the model in a process of its own, after one shared simplification."
        )
        [runs] = comparison.tables()
        return intro + _table(runs._replace(title="", notes=runs.notes[:-1]))  # less the verdict

    def _summary(self, remarks: list[str]) -> str:
        result = self._result
        quantity = result.quantity or "reliability"
        figures = {
            quantity: result.reliability_interval or [result.reliability],
            f"un{quantity}": result.unreliability_interval or [result.unreliability],
        }
        cards = "".join(
            f'<div class="card"><span>{name}</span>'
            f"<strong>{' to '.join(map(cell, ends))}</strong></div>"
            for name, ends in figures.items()
        )
        kind = {True: "good", False: "bad", None: "open"}[self.agree]
        notes = [
            *remarks,
            *result.notes(),
            f"Solved by {result.backend}, without truncation or sampling.",
        ]
        states = "".join(map(_table, result.state_tables()))
        verdict = f'<p class="verdict {kind}">{_text(self._verdict)}</p>'
        return f'<div class="cards">{cards}</div>{verdict}{"".join(map(_note, notes))}{states}'

    def _tops(self, model: Model) -> str:
        results = (
            upstate.reliability(model.with_top(top), budget=self._budget) for top in model.tops
        )
        rows = [row for result in results for row in result.tables()[0].rows]
        note = _note("The other sections are about the first. --top chooses another.")
        return (
            _table(Table(("top", "reliability", "unreliability", "backend"), rows), len(rows))
            + note
        )

    def _drawings(self, budget: Budget) -> str:
        top, figures = self._model.block, []
        known = {} if self._result.unreliability is None else {top: self._result.unreliability}
        if (view := views.usual_view(self._model)) != "network":
            shown = "up" if view == "blocks" else "down"
            figures += [_figure(self._model, view, max_nodes=22, budget=budget, known=known)]
            figures += [
                _note(f"Each box has the probability that it is {shown}. A large model is folded.")
            ]
        if views.first_network(top) is not None:
            try:
                colour = upstate.importance(self._model, measures=["birnbaum"], budget=budget)
            except UpstateError:
                colour = None
            figures.append(_figure(self._model, "network", colour=colour))
        return "".join(figures)


def _shown(result: Result, rows: int = ROWS) -> str:
    parts = []
    for part in result.section():
        if isinstance(part, str):
            parts.append(_note(part))
        elif isinstance(part, Table):
            parts.append(_table(part, rows))
        else:
            parts.append(_figure(part))
    return "".join(parts)


def _provenance(model: Model) -> str:
    rows = [
        (os.path.basename(path), hashlib.sha256(data).hexdigest())
        for path, data in model.files.items()
    ]
    inputs = (
        _table(Table(("input", "SHA-256"), rows), len(rows))
        if rows
        else _note("The model was built in Python.")
    )
    return _section("Provenance", inputs + _note(f"Made by Upstate {upstate.__version__}."))


def _section(title: str, body: str) -> str:
    return f"<section><h2>{_text(title)}</h2>{body}</section>\n"


def _figure(thing: object, view: str | None = None, **options: object) -> str:
    return f"<figure>{upstate.draw(thing, view, **options).svg}</figure>"


def _table(table: Table, most: int = ROWS) -> str:
    cut = [f"The first {most} of {len(table.rows)} rows."] if len(table.rows) > most else []
    shown = table._replace(rows=table.rows[:most], notes=[*table.notes, *cut])
    return f'<div class="table">{shown.html()}</div>'


def _note(words: str) -> str:
    return f"<p>{_text(words)}</p>"


def _text(words: str) -> str:
    return escape(printable(words))
