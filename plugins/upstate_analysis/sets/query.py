"""Minimal cut sets, path sets and prime implicants."""

from __future__ import annotations

from collections.abc import Iterable

from upstate.arrays import DOWN, UP, Array
from upstate.dispatch.backend import Backend
from upstate.errors import ModelError
from upstate.lowering.needs import Need
from upstate.model.blocks import Component
from upstate.runtime.budget import Budget
from upstate_analysis.sets.finder import Finder
from upstate_analysis.sets.result import Member, Sets, natural
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.evaluation.levels import at_level
from upstate_toolkit.structures.products import inverted, members


def cut_sets(
    system: System,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components whose failure, with all others up, brings the system down.

    For a non-coherent system these are the conventional cut sets, which ignore successes.
    With more states they are the minimal cut vectors for `level`, with members such as "line<=1".
    With spares or priority gates they are those of the static form, in which order is left out.
    Under any of the three limits, only what is asked for is searched.

    Args:
        max_order: Only sets of at most so many members.
        min_probability: Only sets that are at least so likely.
        most_likely: Only so many of the likeliest are listed.
        totals: Whether the figures about all sets are shown. By default `to_dict` has them, and
            a table has them if they are cheap.

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> list(cut_sets(a & (b | c)))
    [('a',), ('b', 'c')]
    """
    question = Question.about(system, backend, None, budget, Need.CUT_SETS, "a list of cut sets")
    finder = _finder(question, DOWN, False, max_order, min_probability, level, time)
    return _sets(finder, level, most_likely, totals, time)


def path_sets(
    system: System,
    backend: str | Backend | None = None,
    *,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least sets of components that, with all others down, keep the `system` up.

    `backend`, `max_order`, `min_probability`, `most_likely`, `totals`, `level`, `time` and `budget`
    are as for `cut_sets`.
    """
    question = Question.about(system, backend, None, budget, Need.LOGIC, "a list of path sets")
    finder = _finder(question, UP, False, max_order, min_probability, level, time)
    return _sets(finder, level, most_likely, totals, time)


def prime_implicants(
    system: System,
    backend: str | Backend | None = None,
    *,
    paths: bool = False,
    max_order: int | None = None,
    min_probability: float = 0,
    most_likely: int | None = None,
    totals: bool | None = None,
    level: int = 1,
    time: float | None = None,
    budget: Budget | None = None,
) -> Sets:
    """The least conditions that bring the `system` down whatever the other components do.

    A name stands for "is down", and "~name" for "is up". With `paths`, all is the other way round.
    `backend`, `max_order`, `min_probability`, `most_likely`, `totals`, `level`, `time` and `budget`
    are as for `cut_sets`, but with negation a limit saves no work.
    """
    question = Question.about(system, backend, None, budget).binary("a list of prime implicants")
    finder = _finder(question, UP if paths else DOWN, True, max_order, min_probability, level, time)
    return _sets(finder, level, most_likely, totals, time)


def invert(sets: Iterable[Iterable[str]], *, budget: Budget | None = None) -> list[tuple[str, ...]]:
    """Minimal cut sets from path sets, or the reverse (Balan, equations 11 to 15).

    Args:
        sets: Each is a collection of names.

    >>> invert(["ab", "ade", "cd"])
    [('a', 'c'), ('a', 'd'), ('b', 'd'), ('b', 'c', 'e')]
    """
    listed = [set(names) for names in sets]
    names = sorted(set[str]().union(*listed))
    bits = {name: 1 << i for i, name in enumerate(names)}
    found = inverted((sum(map(bits.__getitem__, each)) for each in listed), budget or Budget())
    return [tuple(names[i] for i in members(product)) for product in found]


def _finder(
    question: Question,
    state: int,
    prime: bool,
    max_order: int | None,
    cutoff: float,
    level: int,
    time: float | None,
) -> Finder:
    if max_order is not None:
        natural(max_order, "max_order")
    if not 0 <= cutoff <= 1:
        raise ModelError(f"min_probability must be from 0 to 1, not {cutoff}")
    question = question.logic(time)
    view = at_level(question, level, state)
    weights: Array | ModelError
    try:
        weights = view.probabilities(question.one_case(time))[:, :2].ravel()
    except ModelError as error:  # the sets themselves need no probabilities
        if cutoff or time is not None:
            raise
        weights = error
    return Finder(question, view, state, prime, weights, max_order, cutoff)


def _sets(
    finder: Finder, level: int, most_likely: int | None, totals: bool | None, time: float | None
) -> Sets:
    meaning = finder.question.meaning(time)
    question, view, state = finder.question, finder.view, finder.state
    ranked = most_likely is not None and finder.weighted
    if most_likely is not None and ranked:
        found = finder.likeliest(natural(most_likely, "most_likely"), question.budget)
    else:
        found = finder.kept(question.budget)
    components = question.flat.components
    literals = tuple(
        _member(components[variable], step, own, state)
        for variable, step in view.bits
        for own in (DOWN, UP)
    )
    words = [
        "minimal" if view.structure.monotone else "conventional",
        "cut" if state == DOWN else "path",
        f"vectors at level {level}" if view.encoding else "sets",
    ]
    kind = "prime implicants" if finder.prime else " ".join(words)
    sets = Sets(
        question.top,
        kind,
        found.backend,
        finder,
        totals,
        literals,
        finder.chances,
        finder.cutoff,
        question.budget,
        state,
        meaning=meaning if state == UP else meaning.opposite,
    )
    return sets if most_likely is None else sets.showing(most_likely, most_likely=ranked)


def _member(component: Component, step: int, own: int, state: int) -> Member:
    name = component.name
    if component.states == 2:
        return Member(name, own, name if own == state else f"~{name}")
    if state == DOWN:
        return Member(name, step - 1, f"{name}<={step - 1}")
    return Member(name, step, f"{name}>={step}")
