"""The laws as sympy expressions in the time."""

from __future__ import annotations

from collections import Counter
from fractions import Fraction
from math import isclose
from typing import Any

from upstate.errors import UnsupportedError, located
from upstate.model.blocks import Component
from upstate.model.laws import Law
from upstate.model.lifetimes import Exponential, Repairable, Weibull
from upstate.model.quantities import TIME, Scenario, depends
from upstate.model.states import Degradation
from upstate.model.wrappers import Copies, Share

_MOST_CANCELLED = 1e6  # if the terms' magnitudes add up to more, fewer than ten digits are left


def closed_form(sympy: Any, component: Component, t: Any, source: str) -> list[Any]:
    """The probability of each state of a `component` from state 1 up, as an expression in `t`.

    `source` names the law in the error that is raised if there is no closed form.
    """

    def number(value: Any) -> Any:
        return sympy.Float(float(Scenario().value(value)), 17)

    def form(law: Law) -> list[Any]:
        if not law.timed:
            return [*map(number, law.at(Scenario())[1:])]
        if isinstance(law, Share) and not depends(law.fraction, "time"):
            return [1 - number(law.fraction) * (1 - form(law.law)[0])]
        if isinstance(law, Copies):
            return [1 - (1 - form(law.law)[0]) ** law.count]
        changing = [value for value in law.values_used if depends(value, "time")]
        regular = len(changing) == 1 and getattr(law, "time", None) is TIME
        match law if regular else None:
            case Exponential(rate=rate):
                return [sympy.exp(-number(rate) * t)]
            case Weibull(shape=shape, scale=scale, shift=shift):
                age = sympy.Max(0, t - number(shift)) if shift else t
                return [sympy.exp(-((age / number(scale)) ** number(shape)))]
            case Repairable(rate=rate, repair_rate=repair_rate, initial=initial):
                total = number(rate) + number(repair_rate)
                settled = number(repair_rate) / (total or 1)
                return [settled + (1 - number(initial) - settled) * sympy.exp(-total * t)]
            case Degradation(rates=rates):
                states = _degraded(_merged([float(number(rate)) for rate in rates]))
                sizes = (abs(c) / (r or 1) ** n for own in states for (r, n), c in own.items())
                if sum(sizes) > _MOST_CANCELLED:
                    raise UnsupportedError(
                        f'the rates of "{component.name}" are so close that the terms of its '
                        "closed form would cancel. Make them equal, or ask for numbers."
                    )
                return [
                    sum(
                        number(float(c)) * t**n * sympy.exp(-number(float(r)) * t)
                        for (r, n), c in terms.items()
                    )
                    for terms in states
                ]
        raise UnsupportedError(f"there is no closed form in time for {source}")

    with located(None, f'component "{component.name}"'):
        return form(component.law)


def _merged(rates: list[float]) -> list[Fraction]:
    """The rates as fractions. Rates that differ only by rounding are made equal."""
    return [Fraction(next(r for r in rates if isclose(r, rate, rel_tol=1e-13))) for rate in rates]


def _degraded(rates: list[Fraction]) -> list[dict[tuple[Fraction, int], Fraction]]:
    """For each state from 1, the coefficient of t^n exp(-rate t), by rate and n.

    Each is the flow from the state above, convolved with its own exponential.
    """
    states = [{(rates[-1], 0): Fraction(1)}]
    for own, inflow in zip(rates[-2::-1], rates[::-1], strict=False):
        terms: Any = Counter()
        for (rate, power), coefficient in states[-1].items():
            coefficient *= inflow
            if rate == own:
                terms[own, power + 1] += coefficient / (power + 1)
                continue
            for n in range(power, -1, -1):  # by parts
                coefficient /= own - rate
                terms[rate, n] += coefficient
                coefficient *= -n or 1
            terms[own, 0] -= coefficient
        states.append(terms)
    return states[::-1]
