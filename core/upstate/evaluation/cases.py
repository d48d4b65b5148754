"""The probabilities of the components, as the array `p[component, state, case]`."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from upstate.arrays import DOWN, UP, Array
from upstate.errors import ModelError, PluginError, located
from upstate.evaluation.variables import Variables
from upstate.frames import ByName, as_mapping, index_of, is_pandas
from upstate.model.laws import Fixed, Law, Varying
from upstate.model.quantities import TIME, Scenario
from upstate.runtime.budget import Budget

_TOLERANCE, _SAME = 1e-9, 1e-12


class Cases(NamedTuple):
    """The probabilities `p[component, state, case]` for one or more cases of a query.

    `shape` is the shape in which the caller gave the cases, and is `()` for a single case.

    A component with an interval has its worst end in `p`, and its best in `intervals`.
    """

    p: Array
    shape: tuple[int, ...]
    intervals: dict[int, Array]  # [state, case]
    labels: Any = None  # of the cases, as a pandas index

    def shaped(self, rows: Array) -> Any:
        """Each row of `[row, case]` as an array of that shape, or as a float."""
        return rows.reshape(len(rows), *self.shape) if self.shape else rows[:, 0].tolist()


def cases(
    variables: Variables,
    time: Any = None,
    reliabilities: ByName | None = None,
    unreliabilities: ByName | None = None,
    budget: Budget | None = None,
) -> Cases:
    """The cases for some times and replaced probabilities, broadcast against each other."""
    given: dict[int, Array] = {}
    index = index_of(
        [time, *as_mapping(reliabilities).values(), *as_mapping(unreliabilities).values()]
    )
    for state, values in ((UP, reliabilities), (DOWN, unreliabilities)):
        for name, value in as_mapping(values).items():
            block = variables.block(name)
            variable = variables.numbers.get(str(block.name))
            if variable is None or block.states != 2 or variable in given:
                raise ModelError(f'"{name}" must be a binary component, and be given only once')
            given[variable] = _pair(name, value, state)
    times = checked_times(time)
    try:
        shape = np.broadcast_shapes(
            getattr(times, "shape", ()), *(pair.shape[1:] for pair in given.values())
        )
    except ValueError:
        raise ModelError("the arrays of times and probabilities have different lengths") from None
    fixed: dict[int, list[Any]] = {
        v: [np.broadcast_to(row, shape).ravel() for row in pair] for v, pair in given.items()
    }
    scenario = Scenario(None if times is None else np.broadcast_to(times, shape).ravel())
    scenario.budget = budget or Budget()
    intervals = {}
    for variable in (variable for variable in variables.varying if variable not in given):
        component = variables.components[variable]
        if ends := component.law.extremes():
            with located(None, f'component "{component.name}"'), np.errstate(all="ignore"):
                worst, best = (np.array(np.broadcast_arrays(*end.at(scenario))) for end in ends)
            fixed[variable], intervals[variable] = [*worst], best.reshape(2, -1)
        elif isinstance(component.law, Varying):
            worst, best = map(np.array, component.law.ends(scenario))
            fixed[variable] = [*worst]
            if not np.allclose(worst, best, rtol=_SAME, atol=0):
                intervals[variable] = best.reshape(2, -1)
    p = state_probabilities(variables, scenario, int(np.prod(shape)), fixed)
    return Cases(p, shape, intervals, index)


def one_case(variables: Variables, time: Any, budget: Budget | None = None) -> Array:
    """The array for a query that takes a single time and no intervals."""
    if getattr(times := checked_times(time), "ndim", 0):
        raise ModelError("this calculation takes one time, not several")
    scenario = Scenario(times)
    scenario.budget = budget or Budget()
    return state_probabilities(variables, scenario, 1)


def state_probabilities(
    flat: Variables, scenario: Scenario, size: int, given: Mapping[int, Any] | None = None
) -> Array:
    """`p[component, state, case]` by each component's law, unless its rows are `given`.

    Args:
        flat: The system's variables, such as the result of `flatten`.
        scenario: The times and the draws at which the laws are evaluated.
        size: The number of cases in the scenario.

    >>> from upstate import Component
    >>> from upstate.plugin import flatten
    >>> flat = flatten(Component("pump", rate=0.001))
    >>> state_probabilities(flat, Scenario(np.array([0.0, 1000.0])), 2)[0, UP].round(3).tolist()
    [1.0, 0.368]
    """
    p = np.repeat(flat.fixed[:, :, None], size, axis=2)
    done: dict[int, int] = {}  # the first variable with each law
    for variable in dict.fromkeys([*flat.varying, *(given or ())]):
        component = flat.components[variable]
        if (
            variable not in (given or ())
            and (first := done.setdefault(id(component.law), variable)) < variable
        ):
            p[variable] = p[first]
            continue
        with located(None, f'component "{component.name}"'), np.errstate(all="ignore"):
            rows = (
                given[variable] if given and variable in given else _rows(component.law, scenario)
            )
            for state, row in enumerate(rows):
                p[variable, state] = row
            if not (p[variable] >= 0).all():
                raise ModelError("its law gives no valid probability")
            if not (abs(p[variable].sum(axis=0) - 1) <= _TOLERANCE).all():
                raise ModelError("the probabilities that its law gives do not add up to 1")
    return p


def _rows(law: Law, scenario: Scenario) -> Sequence[Any]:
    try:
        rows = law.at(scenario)
    except (TypeError, AttributeError):
        if scenario.time is None and law.timed:
            scenario.value(TIME)  # raises the usual request for a time
        raise
    if len(rows) != law.states:
        raise ModelError(f"its law has {law.states} states, but gives {len(rows)} probabilities")
    return rows


def checked_times(time: Any) -> Array | None:
    """Check that times are finite and not negative, and return them as an array.

    Args:
        time: A number, an array of numbers, or None, which is returned as it is.

    >>> checked_times([0, 24]).tolist()
    [0.0, 24.0]
    """
    try:
        if (time.dtype if is_pandas(time) else np.asarray(time).dtype).kind in "mM":
            raise TypeError("numpy would count the ticks of a date or a timedelta")
        times = None if time is None else np.asarray(time, float)
    except (TypeError, ValueError):
        raise ModelError(f"a time must be a number, not {time!r}") from None
    if times is not None and not (np.isfinite(times) & (times >= 0)).all():
        raise ModelError("a time must be finite, and not negative")
    return times


def _pair(name: str, value: Any, state: int) -> Array:
    try:
        if np.ndim(value) == 0:
            law = Fixed.from_reliability(value) if state == UP else Fixed.from_unreliability(value)
            return np.array(law.values)
        values = np.asarray(value, float)
    except (TypeError, ValueError) as error:
        raise ModelError(f'component "{name}": {error}') from None
    if not ((values >= 0) & (values <= 1)).all():
        raise ModelError(f'component "{name}": probabilities must be numbers from 0 to 1')
    return np.array([1 - values, values] if state == UP else [values, 1 - values])


def equally_likely(variables: Variables) -> Array:
    """Probabilities that make all state vectors equally likely. Held components stay held."""
    states = np.array([part.states for part in variables.components], int)[:, None, None]
    p: Array = (np.arange(states.max(initial=2))[:, None] < states) / states
    p[[*variables.held], :, 0] = variables.fixed[[*variables.held]]
    return p


def checked(states: Array, backend: str) -> Array:
    """Check that each column of `states` adds up to 1, and return the columns.

    An entry near 1 is recomputed as 1 minus the others, which have more accurate digits.
    """
    if not ((states >= 0).all() and (abs(states.sum(axis=0) - 1) <= _TOLERANCE).all()):
        raise PluginError(f'backend "{backend}" has a fault: its probabilities do not add up to 1')
    dominant = states > 0.75
    return np.where(dominant, 1 - np.where(dominant, 0, states).sum(axis=0), states)


def checked_level(level: int, states: int) -> int:
    """The `level`, if a system with so many `states` has it."""
    if not 1 <= level < states:
        raise ModelError(f"the level must be from 1 to {states - 1}, not {level}")
    return level
