"""The reliability as a sympy expression that stays linear in the size of the diagrams."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import chain
from operator import mul
from typing import Any

import attrs

from upstate.dispatch.backend import Backend
from upstate.errors import ModelError, optional
from upstate.model.blocks import Component
from upstate.results.meaning import Meaning
from upstate.results.result import Result, plain
from upstate.results.tables import Table
from upstate.runtime.budget import Budget
from upstate_analysis.diagram import as_obdd, compile_to_diagrams
from upstate_analysis.formulas.closed_forms import closed_form
from upstate_analysis.formulas.states import state_formulas
from upstate_toolkit.evaluation.compiled import Question, System


@attrs.frozen(eq=False)
class Symbolic(Result):
    """The reliability as a sympy expression, with its common subexpressions named.

    As in the result of `sympy.cse`, each of the `steps` defines a symbol, and `result` uses those
    symbols. For a multi-state system, `availabilities` has such an expression for each level from
    1.
    """

    top: str
    symbols: tuple[Any, ...]
    steps: tuple[tuple[Any, Any], ...] = attrs.field(repr=False)
    result: Any = attrs.field(repr=False)
    _higher: tuple[Any, ...] = attrs.field(default=(), repr=False)
    _meaning: Meaning = attrs.field(default=Meaning("reliability"), repr=False)

    @property
    def availabilities(self) -> tuple[Any, ...]:
        return (self.result, *self._higher)

    def expression(self, level: int = 1) -> Any:
        """One expression, with all steps substituted. It is small in memory, but may print long."""
        done: dict[Any, Any] = {}
        for symbol, definition in self.steps:
            done[symbol] = definition.xreplace(done)
        return self._at(level).xreplace(done)

    def function(self, level: int = 1) -> Callable[..., Any]:
        """A numpy function of the `symbols`."""
        sympy = optional("sympy", "symbolic")
        dummies = {symbol: sympy.Dummy() for symbol in self.symbols}  # a name is never run as code
        steps = [(symbol, definition.xreplace(dummies)) for symbol, definition in self.steps]
        result = self._at(level).xreplace(dummies)
        made: Callable[..., Any] = sympy.lambdify(
            [*dummies.values()], result, "numpy", cse=lambda _: (steps, result), dummify=False
        )
        return made

    def _at(self, level: int) -> Any:
        if not 1 <= level <= len(self.availabilities):
            raise ModelError(f"the level must be from 1 to {len(self.availabilities)}, not {level}")
        return self.availabilities[level - 1]

    def to_dict(self) -> dict[str, Any]:
        more = {"availabilities": plain(self.availabilities)} if self._higher else {}
        return super().to_dict() | more

    def tables(self) -> list[Table]:
        rows = [*self.steps, (self._meaning.quantity, self.result)]
        rows += [(f"state {j} or better", each) for j, each in enumerate(self._higher, 2)]
        return [Table(("symbol", "is"), [(str(a), str(b)) for a, b in rows], self.top)]


def symbolic(
    system: System,
    backend: str | Backend | None = None,
    *,
    in_time: bool = False,
    budget: Budget | None = None,
) -> Symbolic:
    """The system's reliability as a sympy expression, with a symbol for that of each component.

    A multi-state component has a symbol, such as "pump=2", for each state except state 0.

    Args:
        in_time: Use the components' laws, and give an expression in the time t.

    >>> from upstate import Component
    >>> a, b = (Component(name, reliability=0.9) for name in "ab")
    >>> symbolic(a | b).expression().expand()
    -a*b + a + b
    """
    sympy = optional("sympy", "symbolic")
    question = Question.about(system, backend, None, budget)
    question = question.exactly("a symbolic result").static("a symbolic result")
    question = question if in_time else question.logic()
    steps: list[tuple[Any, Any]] = []

    def step(definition: Any) -> Any:
        if definition.is_Atom:
            return definition
        steps.append((sympy.Dummy(f"s{len(steps)}"), definition))
        return steps[-1][0]

    def choice(tests: Sequence[Any], branches: Sequence[Any]) -> Any:
        return step(sympy.Add(*map(mul, tests, branches)))

    components, t = question.flat.components, sympy.Symbol("t", nonnegative=True)
    names = question.flat.names
    if in_time:
        source = question.flat.record.source
        rows = [[*map(step, closed_form(sympy, part, t, source(part.name)))] for part in components]
    else:
        rows = [_symbols(sympy, part) for part in components]
    if "multi-state" in question.flat.structure.features:
        leaves = [[step(1 - sum(row)), *row] for row in rows]
        states = state_formulas(question, leaves, choice, (sympy.S.Zero, sympy.S.One))
        levels = [sympy.Add(*states[level:]) for level in range(1, len(states))]
    else:
        levels = [_binary(question, {v: row[0] for v, row in enumerate(rows)}, step, sympy)]
    shown = (row for part, row in zip(components, rows, strict=True) if part.name in names)
    symbols = (t,) if in_time else tuple(chain(*shown))
    meaning = Meaning(question.meaning().quantity if in_time else "reliability")
    return Symbolic(question.top, symbols, tuple(steps), levels[0], tuple(levels[1:]), meaning)


def _symbols(sympy: Any, component: Component) -> list[Any]:
    """A symbol for the probability of each state of the component, from state 1 up."""
    if component.states == 2:
        return [sympy.Symbol(component.name)]
    return [sympy.Symbol(f"{component.name}={state}") for state in range(1, component.states)]


def _binary(question: Question, up: dict[int, Any], step: Callable[[Any], Any], sympy: Any) -> Any:
    """The reliability of a binary system, by Shannon's expansion at each node of its OBDDs."""
    tree = compile_to_diagrams(question, question.flat.structure).tree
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
    return up[tree.parts[-1].output]
