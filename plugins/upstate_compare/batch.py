"""Compare backends on many models."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import attrs

from upstate.dispatch.backend import Backend
from upstate.errors import LimitError, ModelError, UpstateError
from upstate.model.blocks import Operand
from upstate.model.model import Model
from upstate.results.charts import Lines
from upstate.results.result import Result
from upstate.results.tables import Brief, Table
from upstate.runtime.budget import Budget
from upstate_compare.compare import COLUMNS, Comparison, chosen_backends, compare, status_of
from upstate_compare.runs import Run
from upstate_formats.load import Path, load
from upstate_toolkit.runtime.tasks import as_finished

_START_UP = 10  # seconds that a worker may need before its first run


class ModelComparison(NamedTuple):
    """The comparison for one top of a model, with the name or the path of that model."""

    model: str
    comparison: Comparison


@attrs.frozen
class Batch(Result):
    """A comparison for each top of each model. `agree` is None if one of them is not confirmed."""

    agree: bool | None
    results: tuple[ModelComparison, ...]

    @classmethod
    def of(cls, entries: Iterable[ModelComparison]) -> Batch:
        listed = tuple(entries)
        verdicts = {entry.comparison.agree for entry in listed}
        return cls(False if False in verdicts else None if None in verdicts else True, listed)

    def times(self) -> dict[str, list[float]]:
        """For each backend, the seconds of the models that it solved, rising."""
        runs = [run for entry in self.results for run in entry.comparison.results if run.backend]
        solved = [run for run in runs if run.status == "ok" and not run.differs]
        return {
            name: sorted(run.seconds or 0.0 for run in solved if run.backend == name)
            for name in dict.fromkeys(run.backend for run in runs)
        }

    @property
    def exit_status(self) -> int:
        return status_of(self.agree, [run for _, each in self.results for run in each.results])

    def chart(self) -> Lines:
        series = {
            name: [(seconds, solved) for solved, seconds in enumerate(times, 1)]
            for name, times in self.times().items()
        }
        return Lines(series or {"": []}, "seconds for a model", "models solved", True, "x")

    def records(self) -> Table:
        """The columns `quantity` and `time` say what each row's two probabilities are."""
        rows = [
            (model, *row, *(comparison.meaning or ())[:2])
            for model, comparison in self.results
            for row in comparison.records().rows
        ]
        quantities = {row[-2] for row in rows if row[1]}  # a model that failed to load has no top
        name = "availability" if quantities == {"availability"} else "reliability"
        header = (heading.replace("reliability", name) for heading in COLUMNS)
        return Table(("model", *header, "quantity", "time"), rows)

    def tables(self) -> list[Table]:
        rows = [
            (name, len(times), Brief(sum(times), f"{sum(times):.2f}"))
            for name, times in self.times().items()
        ]
        doubts = [
            f"{model}: {each.verdict if each.top else each.results[0].reason}"
            for model, each in self.results
            if not each.agree
        ]
        borrowed = Counter(
            (run.backend, run.engines["value"])
            for _, each in self.results
            for run in each.results
            if "value" in run.borrowed
        )
        notes = [
            f"{backend}: {engine} did the work on {count} of the models"
            for (backend, engine), count in borrowed.items()
        ]
        notes += doubts or ["The backends agree on every model."]
        header = ("backend", f"solved, of {len(self.results)}", "seconds for those")
        return [Table(header, rows, notes=notes)]


def compare_batch(
    models: Iterable[Path] | Mapping[str, Operand],
    backends: Iterable[str | Backend] | None = None,
    *,
    csv: Path | None = None,
    simplify: bool = True,
    cross_check: bool = False,
    budget: Budget | None = None,
    **options: Any,
) -> Batch:
    """Run `compare` on many models. If the budget has an executor, they are spread over it.

    A file that cannot be read gives a row with the status "error".

    Args:
        models: Paths of files, each with a model of its own, or systems by their names.
        backends: The names of the backends, or `Backend`s. By default all that are installed.
        csv: A file for the rows. It is rewritten after each model, so an interruption keeps the
            rows that are finished.
        cross_check: Also compare Birnbaum's measures, posteriors and the number of cut sets.
        **options: The arguments of `load` for each file.

    >>> from upstate import Component
    >>> a, b = Component("a", reliability=0.9), Component("b", reliability=0.8)
    >>> batch = compare_batch({"series": a & b, "parallel": a | b}, ["obdd", "enumeration"])
    >>> [(each.model, each.comparison.agree) for each in batch.results]
    [('series', True), ('parallel', True)]
    """
    budget = budget or Budget()
    named: list[tuple[str, Any]]
    if isinstance(models, Mapping):
        named = list(models.items())
    else:
        named = [(os.fspath(path), path) for path in models]
    listed = backends if backends is None or isinstance(backends, str) else list(backends)
    runs = len(chosen_backends(listed))  # a mistake here is the caller's, not each model's
    run = partial(compare, backends=listed, simplify=simplify, cross_check=cross_check)
    loaded = ((name, _loaded(source, options)) for name, source in named)
    done: dict[int, list[ModelComparison]] = {}

    def so_far() -> Batch:
        batch = Batch.of(entry for number in sorted(done) for entry in done[number])
        if csv is not None:
            batch.to_csv(csv)
        return batch

    batch = so_far()
    finished: Iterable[tuple[int, list[ModelComparison]]]
    if budget.executor is None:
        finished = enumerate(_entries(run, name, model, budget) for name, model in loaded)
    else:
        finished = _elsewhere(run, list(loaded), runs, budget)
    for number, entries in finished:
        done[number] = entries
        batch = so_far()
    return batch


def _loaded(source: Any, options: Mapping[str, Any]) -> Model | UpstateError:
    """Load a model in this process, since a worker may have other files at the same paths."""
    try:
        return (
            load(source, **options) if isinstance(source, str | os.PathLike) else Model.of(source)
        )
    except (ModelError, LimitError) as error:
        return error


def _elsewhere(
    run: Callable[..., Comparison],
    models: list[tuple[str, Model | UpstateError]],
    runs: int,
    budget: Budget,
) -> Iterator[tuple[int, list[ModelComparison]]]:
    """Run the comparisons on the budget's executor.

    The budget's time limit applies to each run, so the wait for results has a limit of its own.
    """
    assert budget.executor
    work, limits = partial(_entries, run), Budget(budget.timeout, budget.max_memory, 1)
    roll_call = ("", ModelError("there is nothing to solve"), limits)
    list(as_finished(budget.executor, work, [roll_call], budget.renewed().spend))
    tops = max((len(model.tops) for _, model in models if isinstance(model, Model)), default=1)
    patience = 2 * runs * tops * budget.timeout + _START_UP
    calls = [(name, model, limits) for name, model in models]
    clock = Budget(patience)

    def check() -> None:
        clock.spend()

    for result in as_finished(budget.executor, work, calls, check):
        clock = clock.renewed()
        yield result


def _entries(
    run: Callable[..., Comparison], name: str, model: Model | UpstateError, budget: Budget
) -> list[ModelComparison]:
    try:
        if isinstance(model, UpstateError):
            raise model
        return [
            ModelComparison(name, run(model.with_top(top), budget=budget)) for top in model.tops
        ]
    except (ModelError, LimitError) as error:
        return [
            ModelComparison(name, Comparison("", None, (), (Run("", "error", reason=str(error)),)))
        ]
