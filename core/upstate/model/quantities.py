"""Numbers that are uncertain, or that are computed from others and from the time."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from numbers import Real
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

import attrs
import numpy as np

from upstate.arrays import DOWN, Array
from upstate.errors import ModelError
from upstate.recursion import postorder
from upstate.runtime.budget import Budget

Value: TypeAlias = "float | Quantity"
_ROUNDING = 1e-15  # by which a sum of probabilities may miss the range from 0 to 1


@attrs.frozen(eq=False, repr=False)
class Quantity:
    """A number that is drawn from a distribution, or computed from other values.

    All users of one `Quantity` object see the same draw in each sample.
    """

    op: str
    args: tuple[Any, ...] = ()
    name: str | None = None

    def named(self, name: str) -> Quantity:
        """The same number as a parameter with a name."""
        return Quantity("parameter", (self,), name)

    def nodes(self) -> list[Quantity]:
        """Each quantity in this one, after those it uses."""
        return postorder(self, lambda q: [arg for arg in q.args if isinstance(arg, Quantity)])

    def __add__(self, other: Value) -> Quantity:
        return Quantity("add", (self, other))

    def __sub__(self, other: Value) -> Quantity:
        return Quantity("sub", (self, other))

    def __rsub__(self, other: Value) -> Quantity:
        return Quantity("sub", (other, self))

    def __mul__(self, other: Value) -> Quantity:
        return Quantity("mul", (self, other))

    def __truediv__(self, other: Value) -> Quantity:
        return Quantity("div", (self, other))

    def __rtruediv__(self, other: Value) -> Quantity:
        return Quantity("div", (other, self))

    __radd__, __rmul__ = __add__, __mul__

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        return "TIME" if self is TIME else object.__reduce_ex__(self, protocol)

    def __repr__(self) -> str:
        args = ("..." if isinstance(arg, Quantity) else repr(arg) for arg in self.args)
        return self.name or f"{self.op}({', '.join(args)})"


TIME = Quantity("time")


def lognormal(mean: Value, error_factor: Value, level: Value = 0.95) -> Quantity:
    """An uncertain number with a lognormal distribution.

    Args:
        mean: The mean of the number itself. It is greater than the median.
        error_factor: The ratio of the quantile at `level` to the median.

    >>> from upstate import Component, reliability
    >>> valve = Component("valve", unreliability=lognormal(0.001, error_factor=3))
    >>> reliability(valve).unreliability  # only `uncertainty` draws; other queries use the mean
    0.001
    """
    return distribution("lognormal", mean, error_factor, level)


def normal(mean: Value, deviation: Value) -> Quantity:
    """An uncertain number with a normal distribution of that `mean` and standard `deviation`.

    >>> from upstate import Component, uncertainty
    >>> valve = Component("valve", unreliability=normal(0.1, 0.01))
    >>> round(uncertainty(valve).standard_deviation, 2)
    0.01
    """
    return distribution("normal", mean, deviation)


def uniform(low: Value, high: Value) -> Quantity:
    """An uncertain number with a uniform distribution from `low` to `high`.

    >>> from upstate import Component, reliability
    >>> reliability(Component("valve", reliability=uniform(0.5, 1))).reliability
    0.75
    """
    return distribution("uniform", low, high)


def beta(alpha: Value, beta: Value) -> Quantity:
    """An uncertain probability with a beta distribution, whose mean is `alpha` / (alpha + `beta`).

    >>> from upstate import Component, reliability
    >>> reliability(Component("diesel", unreliability=beta(1, 49))).unreliability
    0.02
    """
    return distribution("beta", alpha, beta)


def gamma(shape: Value, scale: Value) -> Quantity:
    """An uncertain number with a gamma distribution, whose mean is `shape` times `scale`.

    >>> from upstate import Component, mttf
    >>> round(mttf(Component("pump", rate=gamma(2, 0.0005))))  # at the mean rate
    1000
    """
    return distribution("gamma", shape, scale)


def distribution(name: str, *args: Value) -> Quantity:
    """An uncertain number with the distribution of that name. The arguments are checked.

    Args:
        name: One of `DISTRIBUTIONS`.
        *args: The parameters of the distribution, as numbers or quantities.

    >>> rate = distribution("discrete", 1.0, 0.75, 5.0, 0.25)  # each value, then its weight
    >>> float(Scenario().value(rate))
    2.0
    """
    made = Quantity(name, tuple(number(arg, f"an argument of {name}") for arg in args))
    means = [Scenario(np.ones(1)).value(arg) for arg in made.args]
    if not _DISTRIBUTIONS[name].accepts(*means):
        raise ModelError(f"a {name} distribution needs {_DISTRIBUTIONS[name].needs}, not {args}")
    return made


def number(value: object, what: str) -> Value:
    """Return a quantity as it is, and check anything else with `plain_number`."""
    return value if isinstance(value, Quantity) else plain_number(value, what)


def plain_number(value: object, what: str) -> float:
    """Check that `value` is a finite number, and return it as a float. `what` names it in errors.

    >>> plain_number("8 h", "mttr")
    Traceback (most recent call last):
    upstate.errors.ModelError: mttr must be a number, not '8 h'
    """
    if isinstance(value, bool) or not isinstance(value, float | Decimal | Real):
        raise ModelError(f"{what} must be a number, not {value!r}")
    if (isinstance(value, Decimal) and value.is_nan()) or value < -1e308 or not value <= 1e308:
        raise ModelError(f"{what} must be a finite number, not {value}")
    return float(value)


def depends(value: object, *ops: str) -> bool:
    """Whether `value` is computed with any of the operations or distributions named in `ops`.

    >>> depends(0.001 * TIME, "time"), depends(uniform(1, 2), "time")
    (True, False)
    """
    if not isinstance(value, Quantity):
        return False
    return value.op in ops or (bool(value.args) and any(node.op in ops for node in value.nodes()))


def _draw_lognormal(rng: Any, size: int, mean: Any, factor: Any, level: Any) -> Any:
    from statistics import NormalDist

    sigma = np.log(factor) / np.vectorize(NormalDist().inv_cdf)(level)
    return mean * rng.lognormal(-(sigma**2) / 2, sigma, size)


def _bins(edges_and_weights: Sequence[Any]) -> tuple[Array, Array]:
    """A histogram is its first edge, then each bin's far edge and its weight."""
    first, *rest = (float(np.mean(value)) for value in edges_and_weights)
    return np.array([first, *rest[::2]]), np.array(rest[1::2])


def _histogram_mean(*args: Any) -> Any:
    edges, weights = _bins(args)
    return np.average((edges[1:] + edges[:-1]) / 2, weights=weights)


def _draw_histogram(rng: Any, size: int, *args: Any) -> Any:
    edges, weights = _bins(args)
    chosen = rng.choice(len(weights), size, p=weights / weights.sum())
    return rng.uniform(edges[chosen], edges[chosen + 1])


def _is_histogram(*args: Any) -> bool:
    edges, weights = _bins(args)
    return bool((np.diff(edges) > 0).all() and (weights >= 0).all() and weights.any())


def _discrete_mean(*args: Any) -> Any:
    """The arguments are each value and its weight."""
    return sum(map(np.multiply, args[::2], args[1::2])) / sum(args[1::2])


def _draw_discrete(rng: Any, size: int, *args: Any) -> Any:
    values, weights = (np.array([np.broadcast_to(x, size) for x in args[i::2]]) for i in (0, 1))
    ends = weights.cumsum(axis=0)
    chosen = (ends[:-1] <= rng.uniform(0, ends[-1])).sum(axis=0)
    return values[chosen, np.arange(size)]


_Function: TypeAlias = Callable[..., Any]


class _Distribution(NamedTuple):
    """A family of distributions. Each function takes the parameters of one of its members."""

    mean: _Function
    draw: _Function  # takes a numpy generator and the number of draws first
    accepts: _Function  # whether the parameters are valid
    needs: str  # what valid parameters are, for error messages


_DISTRIBUTIONS = {
    "lognormal": _Distribution(
        mean=lambda mean, *_: mean,
        draw=_draw_lognormal,
        accepts=lambda mean, factor, level: mean > 0 and factor >= 1 and 0.5 < level < 1,
        needs="a positive mean, an error factor of at least 1 and a level between 0.5 and 1",
    ),
    "normal": _Distribution(
        mean=lambda mean, _: mean,
        draw=lambda rng, size, mean, deviation: rng.normal(mean, deviation, size),
        accepts=lambda _, deviation: deviation >= 0,
        needs="a deviation that is not negative",
    ),
    "uniform": _Distribution(
        mean=lambda low, high: (low + high) / 2,
        draw=lambda rng, size, low, high: rng.uniform(low, high, size),
        accepts=lambda low, high: low <= high,
        needs="its lower end first",
    ),
    "beta": _Distribution(
        mean=lambda a, b: a / (a + b),
        draw=lambda rng, size, a, b: rng.beta(a, b, size),
        accepts=lambda a, b: a > 0 and b > 0,
        needs="positive arguments",
    ),
    "gamma": _Distribution(
        mean=lambda shape, scale: shape * scale,
        draw=lambda rng, size, shape, scale: rng.gamma(shape, scale, size),
        accepts=lambda shape, scale: shape > 0 and scale > 0,
        needs="positive arguments",
    ),
    "histogram": _Distribution(
        _histogram_mean, _draw_histogram, _is_histogram, needs="rising edges and weights"
    ),
    "discrete": _Distribution(
        mean=_discrete_mean,
        draw=_draw_discrete,
        accepts=lambda *args: min(args[1::2]) >= 0 and max(args[1::2]) > 0,
        needs="weights that are not negative",
    ),
}
DISTRIBUTIONS = tuple(_DISTRIBUTIONS)


def _folding(function: _Function) -> _Function:
    return lambda *values: reduce(function, values)


_UNARY = {"neg": np.negative, "acos": np.arccos, "asin": np.arcsin, "atan": np.arctan} | {
    name: getattr(np, name)
    for name in (
        "abs",
        "cos",
        "sin",
        "tan",
        "cosh",
        "sinh",
        "tanh",
        "exp",
        "log",
        "log10",
        "sqrt",
        "ceil",
        "floor",
    )
}
_BINARY = {"pow": np.power, "mod": np.fmod, "eq": np.equal, "df": np.not_equal, "lt": np.less}
_BINARY |= {"gt": np.greater, "leq": np.less_equal, "geq": np.greater_equal}
_FOLDS: dict[str, _Function] = {
    "add": np.add,
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
}
_FOLDS |= {"min": np.minimum, "max": np.maximum, "and": np.logical_and, "or": np.logical_or}


class _Operation(NamedTuple):
    """An arithmetic or logical function, and how many arguments it takes."""

    function: _Function
    least: int
    most: float


# The operations have the names that Open-PSA MEF gives them.
OPERATIONS = {
    **{name: _Operation(function, 1, 1) for name, function in _UNARY.items()},
    **{name: _Operation(function, 2, 2) for name, function in _BINARY.items()},
    **{name: _Operation(_folding(function), 1, math.inf) for name, function in _FOLDS.items()},
    "not": _Operation(np.logical_not, 1, 1),
    "mean": _Operation(lambda *values: sum(values) / len(values), 1, math.inf),
    "ite": _Operation(np.where, 3, 3),
    "parameter": _Operation(lambda value: value, 1, 1),
}


class Phase(NamedTuple):
    """Moments in a cycle of periodic tests, each at the time `test + since`.

    The two terms are stored separately, so that a small `since` keeps its digits.
    """

    test: Array  # the time of the latest test of any component
    since: Array


class Scenario:
    """A batch of cases, in which a `Law` is evaluated.

    Draws that leave their range are brought back into it, and counted in `clipped`.
    A law that has much work spends it on `budget`, and may keep the result in `shared`.

    Args:
        time: The time of each case, or None.
        rng: A numpy generator that draws uncertain quantities. Without it they are their means.
        size: The number of draws.
        forever: Whether the cases stand for the long run, in which all transients have ended.
        phase: With `forever`, where each case stands in the cycle of periodic tests.
    """

    def __init__(
        self,
        time: Array | None = None,
        rng: Any = None,
        size: int = 1,
        forever: bool = False,
        phase: Phase | None = None,
    ) -> None:
        self.time, self.forever, self.phase = time, forever, phase
        self.clipped = 0
        self._rng, self._size = rng, size
        self._values: dict[Quantity, Any] = {}
        self._budget: Budget | None = None
        self._origin: Scenario | None = None
        self.shared: dict[Any, Any] = {}

    @property
    def budget(self) -> Budget:
        self._budget = self._budget or Budget()
        return self._budget

    @budget.setter
    def budget(self, budget: Budget) -> None:
        self._budget = budget

    def at(self, time: Array) -> Scenario:
        """The same cases, with the same draws, at other times."""
        other = Scenario(time, self._rng, self._size)
        other._budget, other._origin = self._budget, self
        return other

    def value(self, value: Value) -> Any:
        """Evaluate a `value`. The result is a number, or an array with one entry for each case."""
        if not isinstance(value, Quantity):
            return np.float64(value)
        if value not in self._values:
            with np.errstate(all="ignore"):
                for node in value.nodes():
                    if node not in self._values:
                        self._values[node] = np.asarray(self._compute(node), float)
        return self._values[value]

    def within(self, value: Value, what: str, most: float = math.inf) -> Any:
        """Evaluate a `value` that must be from 0 to `most`. `what` names it in errors."""
        found = self.value(value)
        if type(value) is float and 0 <= value <= most:
            return found
        outside = ~((found >= 0) & (found <= most))
        if not outside.any():
            return found
        if most == 1 and (abs(found - np.clip(found, 0, 1)) < _ROUNDING).all():
            return np.clip(found, 0, 1)
        if self._rng is None or np.isnan(found).any():
            raise ModelError(f"{what} must be from 0 to {most:g}, not {found[outside].flat[0]}")
        self.clipped += int(outside.sum())
        return np.clip(found, 0, most)

    def _compute(self, node: Quantity) -> Any:
        if node.op == "time":
            if self.time is None:
                raise ModelError("it depends on time. Give --time, time= or a mission_time.")
            return self.time
        if node.op == "law":  # the unreliability under a law, whose own values follow it
            return node.args[0].at(self)[DOWN]
        if self._origin and node.op in _DISTRIBUTIONS:
            return self._origin.value(node)
        args = [self.value(arg) for arg in node.args]
        if node.op in OPERATIONS:
            return OPERATIONS[node.op].function(*args)
        mean, draw, _, needs = _DISTRIBUTIONS[node.op]
        try:
            return mean(*args) if self._rng is None else draw(self._rng, self._size, *args)
        except ValueError:
            raise ModelError(f"a {node.op} distribution needs {needs} in every sample") from None
