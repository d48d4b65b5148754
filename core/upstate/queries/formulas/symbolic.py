"""The reliability as a sympy expression that stays linear in the size of the diagrams."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs

from upstate.arrays import UP
from upstate.dispatch.backend import Backend
from upstate.errors import UnsupportedError, optional
from upstate.evaluation.compiled import Question, System
from upstate.evaluation.diagram import as_obdd, compile_to_diagrams
from upstate.model.blocks import Component
from upstate.model.lifetimes import Exponential, Repairable, Weibull
from upstate.model.quantities import TIME, Scenario
from upstate.results.result import Result
from upstate.results.tables import Table
from upstate.runtime.budget import Budget


@attrs.frozen(eq=False)
class Symbolic(Result):
    """As from `sympy.cse`: each of the `steps` defines a symbol, and `result` uses them."""

    top: str
    symbols: tuple[Any, ...]
    steps: tuple[tuple[Any, Any], ...] = attrs.field(repr=False)
    result: Any = attrs.field(repr=False)

    def expression(self) -> Any:
        """With the steps put in. Shared parts stay one object, but printing spells each out."""
        done: dict[Any, Any] = {}
        for symbol, definition in self.steps:
            done[symbol] = definition.xreplace(done)
        return self.result.xreplace(done)

    def function(self) -> Callable[..., Any]:
        """A numpy function of the `symbols`."""
        sympy = optional("sympy", "symbolic")
        plain = {symbol: sympy.Dummy() for symbol in self.symbols}  # a name is never run as code
        steps = [(symbol, definition.xreplace(plain)) for symbol, definition in self.steps]
        result = self.result.xreplace(plain)
        made: Callable[..., Any] = sympy.lambdify(
            [*plain.values()], result, "numpy", cse=lambda _: (steps, result), dummify=False
        )
        return made

    def tables(self) -> list[Table]:
        rows = [*self.steps, ("reliability", self.result)]
        return [Table(("symbol", "is"), [(str(a), str(b)) for a, b in rows], self.top)]


def symbolic(
    system: System,
    backend: str | Backend | None = None,
    *,
    in_time: bool = False,
    budget: Budget | None = None,
) -> Symbolic:
    """In a symbol for each component's reliability; or, `in_time`, by their laws in a symbol t.

    Args:
        system: What is asked about.
        backend: The method. By default Upstate chooses.
        budget: The limits.
    """
    sympy = optional("sympy", "symbolic")
    question = Question.about(system, backend, None, budget).exactly().binary("a symbolic result")
    tree = compile_to_diagrams(question, question.flat.structure).tree
    steps: list[tuple[Any, Any]] = []

    def step(definition: Any) -> Any:
        if definition.is_Atom:
            return definition
        steps.append((sympy.Dummy(f"s{len(steps)}"), definition))
        return steps[-1][0]

    components, t = question.flat.components, sympy.Symbol("t", nonnegative=True)
    symbols = [t] if in_time else [sympy.Symbol(component.name) for component in components]
    up = dict(enumerate([step(_in_time(sympy, c, t)) for c in components] if in_time else symbols))
    for part, representation in zip(tree.parts, tree.compiled, strict=True):
        obdd, variables, _ = as_obdd(representation, part.structure, question.budget)
        nodes = obdd.nodes
        holds = {0: sympy.S.One, 1: sympy.S.Zero}
        for edge in (edge for layer in nodes.reached() for edge in layer.tolist()):
            question.budget.spend(200)
            level = nodes.level[edge >> 1]
            low, high = nodes.cofactors(edge, level)
            p = up[part.inputs[variables[nodes.order[level]]]]
            holds[edge] = step(p * holds[high] + (1 - p) * holds[low])
        up[part.output] = holds[nodes.root]
    return Symbolic(question.top, tuple(symbols), tuple(steps), up[tree.parts[-1].output])


def _in_time(sympy: Any, component: Component, t: Any) -> Any:
    law = component.law

    def exact(value: Any) -> Any:
        return sympy.Float(float(Scenario().value(value)), 17)

    if not law.timed:
        return exact(law.at(Scenario())[UP])
    if isinstance(law, Exponential) and law.time is TIME:
        return sympy.exp(-exact(law.rate) * t)
    if isinstance(law, Weibull) and law.time is TIME:
        age = sympy.Max(0, t - exact(law.shift)) if law.shift else t
        return sympy.exp(-((age / exact(law.scale)) ** exact(law.shape)))
    if isinstance(law, Repairable) and law.time is TIME:
        total = exact(law.rate) + exact(law.repair_rate)
        settled = exact(law.repair_rate) / (total or 1)
        return settled + (1 - exact(law.initial) - settled) * sympy.exp(-total * t)
    raise UnsupportedError(f'the law of "{component.name}" has no closed form here')
