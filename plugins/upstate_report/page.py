"""The report: one page with nothing to fetch, in the order in which a reviewer reads."""

from __future__ import annotations

import base64
import hashlib
import os
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.resources import files

import upstate
from upstate import Budget, Model, ModelError, Reliability, UnsupportedError, UpstateError
from upstate.model.options import Options
from upstate.plugin import Bars, Table, provided
from upstate.results.tables import labelled
from upstate_design.frontier import design
from upstate_report import markup, model_pages
from upstate_report.confirmation import Confirmation, confirm
from upstate_report.markup import enclosed, note, rounded, section, table
from upstate_toolkit.drawing import Report, Section
from upstate_toolkit.editing.edits import choose

# Each further section may take 5 seconds, or 3 times as long as the main result if that is more.
_LEAST_TIME, _TIME_FACTOR = 5.0, 3
_DESIGNS = 40  # rows of the frontier
_DETAILED = 3  # the number of tops that are confirmed and analysed in detail
_SIGNATURES = ("Prepared by", "Reviewed by", "Date and signature")


def render(model: Model, budget: Budget) -> Report:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", upstate.UpstateWarning)
        page = _Page(model, budget)
        findings, assumptions = "".join(page.findings()), page.assumptions()
    warned = [f"Warning: {w.message}" for w in caught if w.category is upstate.UpstateWarning]
    remarks = [*assumptions, *dict.fromkeys([*(f"Warning: {w}" for w in model.warnings), *warned])]
    body = (
        findings
        + section("Assumptions and warnings", markup.listed(remarks))
        + _provenance(model)
        + section("Confirmation", page.runs())
    )
    title = markup.text(model.name or model.tops[0])
    style, script = (files(__package__).joinpath(n).read_text() for n in ("page.css", "sort.js"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{digest}'"
    lines = "".join(f"<span>{each}</span>" for each in _SIGNATURES)
    html = (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{title}: reliability report</title><style>{style}</style></head>\n"
        f'<body><header><p class="kind">Reliability report</p><h1>{title}</h1></header>\n'
        f'{body}<footer class="signatures">{lines}</footer>'
        f"<script>{script}</script></body></html>\n"
    )
    return Report(html, page.agree)


class _Page:
    """The sections of a report.

    If the main result cannot be computed, there is no report. Any other section that fails is
    replaced by the reason.
    """

    def __init__(self, model: Model, budget: Budget) -> None:
        self._model, self._budget, self._allowed = model, budget, _LEAST_TIME
        self._remarks, self._designs = list[str](), ""
        self._settings = _described(model.settings)
        self._results: dict[str, Reliability] = {}
        self._confirmed: dict[str, Confirmation] = {}
        self._sequences = {each.name for each in model.plant.sequences} if model.plant else set()
        sections = sorted(provided("sections").values(), key=lambda each: each.position)
        self._sections = [each for each in sections if not each.whole]
        self._leading, self._refused = list[str](), list[str]()
        for each in (each for each in sections if each.whole):
            try:
                if (result := each.make(model, budget)) is not None:
                    self._leading.append(section(each.name, markup.shown(result)))
            except (ModelError, UnsupportedError) as error:
                if not self._plain_tops:
                    raise
                self._refused.append(section(each.name, note(f"This is left out: {error}.")))
        try:
            self._solve()
        except ModelError as error:
            if not self._leading:
                raise
            self._results.clear()
            self._remarks.append(f"The tops were not computed one by one: {error}")

    @property
    def agree(self) -> bool | None:
        votes = {each.agree for each in self._confirmed.values()}
        return False if False in votes else True if votes == {True} else None

    @property
    def _plain_tops(self) -> list[str]:
        return [top for top in self._model.tops if top not in self._sequences]

    def _solve(self) -> None:
        model, budget = self._model, self._budget
        if any(isinstance(part.law, Options) for part in model_pages.components(model)):
            first = model.with_top(model.tops[0])
            frontier = design(first, budget=budget)
            self._designs = section("Cost and reliability", markup.shown(frontier, _DESIGNS))
            self._model = model = Model.of(choose(first, frontier.frontier[-1].choices))
            self._remarks.append(
                "The model has options. The figures are the most reliable design's."
            )
        for top in (*self._plain_tops, *_of_concern(model)):
            start = time.monotonic()
            self._results[top] = upstate.reliability(model.with_top(top), budget=budget)
            self._allowed = max(self._allowed, _TIME_FACTOR * (time.monotonic() - start))
        worst = sorted(self._results, key=lambda top: -_most_down(self._results[top]))
        worst.sort(key=self._sequences.__contains__)
        for top in worst[:_DETAILED]:
            budget.report("confirming")
            self._confirmed[top] = confirm(model.with_top(top), self._results[top], self._limits())

    def findings(self) -> Iterator[str]:
        """The answer, what contributes most, the model and its inputs."""
        yield from (f'<p class="verdict open">{markup.text(each)}</p>' for each in self._settings)
        yield from (*self._leading, *self._refused)
        if self._plain_tops and self._results:
            several = len(self._model.tops) > 1
            [first, *_] = self._results.values()
            yield self._overview() if several else self._answer(first)
            yield self._designs
            for top in (top for top in self._confirmed if top not in self._sequences):
                for each in self._sections:
                    title = f"{each.name}: {top}" if several else each.name
                    yield self._attempt(title, partial(self._asked, each, top))
        known = {
            self._model.blocks[top]: result.unreliability
            for top, result in self._results.items()
            if result.unreliability is not None
        }
        yield self._attempt("Structure", partial(model_pages.drawings, self._model, known))
        yield section("Inputs", model_pages.inputs(self._model))

    def assumptions(self) -> list[str]:
        return [
            *self._settings,
            *self._remarks,
            *model_pages.assumptions(self._model, self._budget),
        ]

    def runs(self) -> str:
        if not self._confirmed:
            return note("Not confirmed.")
        parts = [self._verdicts()]
        if self._leading:
            parts.append(
                note(
                    "Only the probabilities at the mission time were compared. The averages and "
                    "the frequencies at the top of this report were computed by one method."
                )
            )
        if len(self._confirmed) < len(self._model.tops):
            parts.append(note("The other tops were not confirmed."))
        parts.append(
            note("Each method ran in a process of its own, after one shared simplification.")
        )
        parts += [table(each.runs, all_digits=True) for each in self._confirmed.values()]
        return "".join(parts)

    def _answer(self, result: Reliability) -> str:
        quantity = result.quantity or "reliability"
        up, down = _figures(result)
        notes = [
            *filter(None, [result.label]),
            *self._remarks,
            *result.notes(),
            f"Solved by {result.backend}, without truncation or sampling.",
        ]
        return section(
            f"Result for {result.top}",
            markup.cards({f"un{quantity}": rounded(down), quantity: rounded(up)})
            + self._verdicts()
            + "".join([*map(note, notes), *map(table, result.state_tables())]),
        )

    def _overview(self) -> str:
        results = [r for top, r in self._results.items() if top not in self._sequences]
        labels, parts = {r.top: r.label for r in results if r.label}, []
        for up, down in dict.fromkeys(r.meaning.headings for r in results):
            alike = [r for r in results if r.meaning.quantity == up]
            rows = [(r.top, *_figures(r)[::-1], r.backend) for r in alike]
            parts.append(table(labelled(Table(("top", down, up, "backend"), rows), labels)))
            chart = Bars.labelled({r.top: _most_down(r) for r in alike}, down, labels)
            parts.append(markup.figure(chart))
        notes = [note for top in self._confirmed for note in self._results[top].notes()]
        if len(results) > _DETAILED:
            notes.append(
                f"Causes are shown for the {_DETAILED} tops that are most likely to be down. "
                "--top chooses another."
            )
        parts.append(self._verdicts())
        return section("All tops", "".join([*parts, *map(note, notes)]))

    def _verdicts(self) -> str:
        parts = []
        for top, (agree, verdict, _, is_estimate) in self._confirmed.items():
            kind = "bad" if agree is False else "good" if agree and not is_estimate else "open"
            words = f"{top}: {verdict}" if len(self._model.tops) > 1 else verdict
            parts.append(f'<p class="verdict {kind}">{markup.text(words)}</p>')
        return "".join(parts)

    def _asked(self, question: Section, top: str, budget: Budget) -> str:
        result = question.make(self._model.with_top(top), budget)
        return "" if result is None else markup.shown(result)

    def _attempt(self, title: str, make: Callable[[Budget], str]) -> str:
        self._budget.spend()
        self._budget.report(title.lower())
        try:
            return section(title, make(self._limits()))
        except UpstateError as error:
            return section(title, note(f"Not computed: {error}"))

    def _limits(self) -> Budget:
        return Budget(self._allowed, self._budget.max_memory, self._budget.jobs)


def _described(settings: Sequence[str]) -> list[str]:
    """Sentences for the what-if settings and the options with which the model was loaded.

    >>> _described(["pump=down", "valve.rate=0.001"])
    ['What if: pump is down.', "Settings that are not in the model's files: valve.rate=0.001."]
    """
    holds, others = [], []
    for setting in settings:
        name, _, value = setting.rpartition("=")
        if value in ("down", "up"):
            holds.append(f"{name} is {value}")
        else:
            others.append(setting)
    kinds = {"What if": holds, "Settings that are not in the model's files": others}
    return [f"{heading}: {'; '.join(items)}." for heading, items in kinds.items() if items]


def _of_concern(model: Model) -> list[str]:
    """The few sequences to confirm. Those in a group of end states, such as damage, come first."""
    if not model.plant:
        return []
    grouped = {name for names in model.plant.groups.values() for name in names}
    sequences = sorted(model.plant.sequences, key=lambda each: each.name not in grouped)
    return [each.name for each in sequences[:_DETAILED]]


def _figures(result: Reliability) -> tuple[object, object]:
    if result.reliability_interval and result.unreliability_interval:
        return enclosed(result.reliability_interval), enclosed(result.unreliability_interval)
    return result.reliability, result.unreliability


def _most_down(result: Reliability) -> float:
    return float((result.unreliability_interval or [result.unreliability])[-1])


def _provenance(model: Model) -> str:
    rows = [
        (os.path.basename(path), hashlib.sha256(data).hexdigest())
        for path, data in model.files.items()
    ]
    inputs = table(Table(("file", "SHA-256"), rows)) if rows else note("It was built in Python.")
    return section("Provenance", inputs + note(f"Made by Upstate {upstate.__version__}."))
