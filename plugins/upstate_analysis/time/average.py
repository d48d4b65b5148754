"""Averages over time, by adaptive quadrature on the smooth pieces between periodic tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from upstate.arrays import DOWN, UP, Array, Integers
from upstate.errors import LimitError
from upstate.model.quantities import Scenario
from upstate_analysis.time.horizon import Horizon
from upstate_analysis.time.quadrature import lobatto
from upstate_analysis.time.system import TimedSystem

# From the components' probabilities, and their scenario, to `[quantity, case]`.
Quantities: TypeAlias = Callable[[Array, Scenario], Array]

_POINTS, _WEIGHTS = lobatto(12)
_TO_SERIES = np.linalg.inv(legendre.legvander(_POINTS, len(_POINTS) - 1))
# A panel's ends are moved inwards by this fraction of the time, to stay on their side of a test.
_INSIDE = 5e-14
_TOLERANCE, _ROUNDS, _MOST_PANELS = 3e-11, 400, 2_000_000
_SHORT = 30  # a panel that is so many times shorter than a piece may have a greater error
_FIRST_PANEL, _GRADING = 5.0, 3.5  # in mean repair times; and by how much each next is longer
_SETTLED = 36.0  # mean repair times, after which rounding hides what is left of a repair


class Average(NamedTuple):
    """The values of some quantities at the points of a quadrature rule that is accurate to 1e-10.

    `values` is `[quantity, panel, point]`. Panel i lies in the piece `pieces[i]` of the horizon,
    and runs from `lows[i]` to `highs[i]` after the start of that piece.
    """

    system: TimedSystem
    horizon: Horizon
    pieces: Integers
    lows: Array
    highs: Array
    values: Array

    @classmethod
    def of(cls, system: TimedSystem, horizon: Horizon, what: Quantities | None = None) -> Average:
        """Halve the panels until the mean of each quantity over the `horizon` has converged.

        `what(p, scenario)` gives the quantities, `[quantity, case]`, from the components'
        probabilities. By default they are the probabilities that the system is down and that it is
        up.
        """

        def down_and_up(p: Array, _: Scenario) -> Array:
            states = system.compiled.probabilities(p, system.question.budget)
            return np.array([states[DOWN], states[UP:].sum(axis=0)])

        done: list[Average] = []
        todo = cls(system, horizon, *_graded(horizon), np.empty(0))
        for _ in range(_ROUNDS):
            found = np.hstack([(what or down_and_up)(p, own) for p, own, _ in todo.batches()])
            todo = todo._replace(values=found.reshape(len(found), len(todo.pieces), -1))
            means = abs(todo.means) + sum(abs(each.means) for each in done)
            is_good = todo._is_within(_TOLERANCE * means)
            done.append(todo._only(is_good))
            if is_good.all():
                _, _, *columns = zip(*done, strict=True)
                return cls(system, horizon, *map(np.hstack, columns))
            todo = todo._only(~is_good)._halved()
            if len(todo.pieces) > _MOST_PANELS:
                break
        raise LimitError("the numerical integration for the average over time does not converge")

    @property
    def shares(self) -> Array:
        """The length of each panel, as a fraction of the whole horizon."""
        shares: Array = (self.highs - self.lows) / self.horizon.lengths.sum()
        return shares

    @property
    def means(self) -> Array:
        """The mean of each quantity over the horizon."""
        means: Array = self.values @ _WEIGHTS @ self.shares / 2
        return means

    @property
    def series(self) -> Array:
        """The Legendre coefficients `[quantity, panel, degree]`, with panels scaled to [-1, 1]."""
        return self.values @ _TO_SERIES.T

    def batches(self) -> Iterator[tuple[Array, Scenario, Array]]:
        """Yield the points in batches: the components' probabilities, the scenario and the weights.

        With these weights, any other function of time can be averaged too.
        """
        starts = 0 if self.horizon.forever else self.horizon.starts[self.pieces]
        margins = _INSIDE * (starts + self.highs)
        margins = np.minimum(margins, (self.highs - self.lows) / 4)
        since = self.lows[:, None] + np.outer(self.highs - self.lows, (_POINTS + 1) / 2)
        since = np.clip(
            since, (self.lows + margins)[:, None], (self.highs - margins)[:, None]
        ).ravel()
        pieces, weights = (
            np.repeat(self.pieces, len(_POINTS)),
            np.outer(self.shares / 2, _WEIGHTS).ravel(),
        )
        start = 0
        for p, own in self.system.batches(
            lambda s: self.horizon.scenario(pieces[s], since[s]), len(since)
        ):
            end = start + p.shape[2]
            yield p, own, weights[start:end]
            start = end

    def _is_within(self, errors: Array) -> Integers:
        """For each panel, whether the estimated error of each quantity is within `errors`.

        The rule is exact up to twice the degree of the series. So the estimate extrapolates the
        decay of the coefficients: it is the last ones, times the square of their ratio to the
        middle ones.
        """
        terms = abs(self.series)
        last, middle = terms[:, :, -2:].sum(axis=2), terms[:, :, 4:6].sum(axis=2)
        error = last * np.minimum(1, last / np.where(middle > 0, middle, 1)) ** 2
        error = np.where(np.isfinite(error), error, np.inf)
        weights = np.minimum(1, _SHORT * self.shares * len(self.horizon.starts))
        return np.asarray((error * weights <= errors[:, None]).all(axis=0))

    def _only(self, panels: Integers) -> Average:
        own = self.pieces[panels], self.lows[panels], self.highs[panels], self.values[:, panels]
        return Average(self.system, self.horizon, *own)

    def _halved(self) -> Average:
        middles = (self.lows + self.highs) / 2
        lows, highs = np.concatenate([self.lows, middles]), np.concatenate([middles, self.highs])
        return self._replace(pieces=np.tile(self.pieces, 2), lows=lows, highs=highs)


def _graded(horizon: Horizon) -> tuple[Integers, Array, Array]:
    """Short panels after each test, where repairs end, and a long one for the rest."""
    edges = [0.0, _FIRST_PANEL]
    while edges[-1] < _SETTLED:
        edges.append(min(_SETTLED, _GRADING * edges[-1]))
    with np.errstate(divide="ignore"):
        times = np.array([0, *np.array(edges[1:]) / horizon.rate, np.inf])
    ends = np.minimum(times, horizon.lengths[:, None])
    pieces, steps = np.nonzero(ends[:, 1:] > ends[:, :-1])
    return pieces, ends[pieces, steps], ends[pieces, steps + 1]
