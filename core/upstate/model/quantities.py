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

from upstate.arrays import Array
from upstate.errors import ModelError
from upstate.recursion import postorder
from upstate.runtime.budget import Budget

Value: TypeAlias = "float | Quantity"
_ROUNDING = 1e-15  # by which a sum of probabilities may miss the range from 0 to 1


@attrs.frozen(eq=False, repr=False)
class Quantity:
    """An operation, or a distribution, on values. One object is one draw, whoever uses it."""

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
    """Given by its mean, and by the ratio of its quantile at `level` to its median.

    Args:
        mean: Its mean, which is not its median.
        error_factor: The ratio of that quantile to the median.
    """
    return distribution("lognormal", mean, error_factor, level)


def normal(mean: Value, deviation: Value) -> Quantity:
    """A normal distribution.

    Args:
        mean: Its mean.
        deviation: Its standard deviation.
    """
    return distribution("normal", mean, deviation)


def uniform(low: Value, high: Value) -> Quantity:
    """A uniform distribution.

    Args:
        low: The least value.
        high: The greatest.
    """
    return distribution("uniform", low, high)


def beta(alpha: Value, beta: Value) -> Quantity:
    """A beta distribution.

    Args:
        alpha: The first shape.
        beta: The second shape.
    """
    return distribution("beta", alpha, beta)


def gamma(shape: Value, scale: Value) -> Quantity:
    """A gamma distribution.

    Args:
        shape: Its shape.
        scale: Its scale: the mean is the product of the two.
    """
    return distribution("gamma", shape, scale)


def distribution(name: str, *args: Value) -> Quantity:
    """A distribution by name, with its arguments checked.

    Args:
        name: One of `DISTRIBUTIONS`.
        *args: Its arguments, as numbers or quantities.
    """
    made = Quantity(name, tuple(number(arg, f"an argument of {name}") for arg in args))
    means = [Scenario(np.ones(1)).value(arg) for arg in made.args]
    if not _DISTRIBUTIONS[name][2](*means):
        raise ModelError(f"a {name} distribution needs {_DISTRIBUTIONS[name][3]}, not {args}")
    return made


def number(value: object, what: str) -> Value:
    """A finite float, or a quantity."""
    return value if isinstance(value, Quantity) else plain_number(value, what)


def plain_number(value: object, what: str) -> float:
    """A finite float.

    Args:
        value: What should be a number.
        what: Its name, for the message.
    """
    if isinstance(value, bool) or not isinstance(value, float | Decimal | Real):
        raise ModelError(f"{what} must be a number, not {value!r}")
    if (isinstance(value, Decimal) and value.is_nan()) or value < -1e308 or not value <= 1e308:
        raise ModelError(f"{what} must be a finite number, not {value}")
    return float(value)


def depends(value: object, *ops: str) -> bool:
    """Whether any of these operations is part of `value`.

    Args:
        *ops: Their names, such as "time".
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
# The mean, a draw, a check of the arguments, and what that check asks for.
_DISTRIBUTIONS: dict[str, tuple[_Function, _Function, _Function, str]] = {
    "lognormal": (
        lambda mean, *_: mean,
        _draw_lognormal,
        lambda mean, factor, level: mean > 0 and factor >= 1 and 0.5 < level < 1,
        "a positive mean, an error factor of at least 1 and a level between 0.5 and 1",
    ),
    "normal": (
        lambda mean, _: mean,
        lambda rng, size, mean, deviation: rng.normal(mean, deviation, size),
        lambda _, deviation: deviation >= 0,
        "a deviation that is not negative",
    ),
    "uniform": (
        lambda low, high: (low + high) / 2,
        lambda rng, size, low, high: rng.uniform(low, high, size),
        lambda low, high: low <= high,
        "its lower end first",
    ),
    "beta": (
        lambda a, b: a / (a + b),
        lambda rng, size, a, b: rng.beta(a, b, size),
        lambda a, b: a > 0 and b > 0,
        "positive arguments",
    ),
    "gamma": (
        lambda shape, scale: shape * scale,
        lambda rng, size, shape, scale: rng.gamma(shape, scale, size),
        lambda shape, scale: shape > 0 and scale > 0,
        "positive arguments",
    ),
    "histogram": (_histogram_mean, _draw_histogram, _is_histogram, "rising edges and weights"),
    "discrete": (
        _discrete_mean,
        _draw_discrete,
        lambda *args: min(args[1::2]) >= 0 and max(args[1::2]) > 0,
        "weights that are not negative",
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
# Each operation, under its name in Open-PSA MEF: its function, and its least and most arguments.
OPERATIONS: dict[str, tuple[_Function, int, float]] = {
    **{name: (function, 1, 1) for name, function in _UNARY.items()},
    **{name: (function, 2, 2) for name, function in _BINARY.items()},
    **{name: (_folding(function), 1, math.inf) for name, function in _FOLDS.items()},
    "not": (np.logical_not, 1, 1),
    "mean": (lambda *values: sum(values) / len(values), 1, math.inf),
    "ite": (np.where, 3, 3),
    "parameter": (lambda value: value, 1, 1),
}


class Phase(NamedTuple):
    """Moments in a cycle of periodic tests. Their two parts stay apart, to keep their digits."""

    test: Array  # the time of the latest test of any component
    since: Array


class Scenario:
    """A batch of cases, in which a `Law` is evaluated.

    Draws that leave their range are brought back into it, and counted in `clipped`.
    A law that has much work spends it on `budget`, and may keep the result in `shared`.

    Args:
        time: One for each case, or None.
        rng: A numpy generator that draws uncertain quantities. Without it they are their means.
        size: The number of draws.
        forever: Whether `time` is so late that all has settled that ever does.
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
        """A number, or an array with one for each case."""
        if not isinstance(value, Quantity):
            return np.float64(value)
        if value not in self._values:
            with np.errstate(all="ignore"):
                for node in value.nodes():
                    if node not in self._values:
                        self._values[node] = np.asarray(self._compute(node), float)
        return self._values[value]

    def within(self, value: Value, what: str, most: float = math.inf) -> Any:
        """The same, for what must be from 0 to `most`."""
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
            return node.args[0].at(self)[0]
        if self._origin and node.op in _DISTRIBUTIONS:
            return self._origin.value(node)
        args = [self.value(arg) for arg in node.args]
        if node.op in OPERATIONS:
            return OPERATIONS[node.op][0](*args)
        mean, draw, _, needs = _DISTRIBUTIONS[node.op]
        try:
            return mean(*args) if self._rng is None else draw(self._rng, self._size, *args)
        except ValueError:
            raise ModelError(f"a {node.op} distribution needs {needs} in every sample") from None
