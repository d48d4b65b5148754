"""OBDDs to functions of the package dd, and back."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from upstate import Budget, ModelError, Operand
from upstate.plugin import OBDD
from upstate_analysis.diagram import diagram
from upstate_dd.build import exported
from upstate_dd.diagram import ExportedOBDD
from upstate_toolkit.compiling.conversions import convert
from upstate_toolkit.evaluation.compiled import Question

__all__ = ["from_dd", "to_dd"]


def to_dd(
    thing: Any,
    names: Sequence[str] | None = None,
    manager: Any = None,
    *,
    budget: Budget | None = None,
) -> Any:
    """Convert a system to a function of the package dd. True means up, for it and its variables.

    Args:
        thing: A binary system, or a representation that is an OBDD or converts to one.
        names: The variables' names. By default they are the components' names, or x0, x1 and so on.
        manager: A `BDD` of `dd.autoref` or `dd.cudd`. By default a new one of `dd.autoref`.

    >>> from upstate import Component
    >>> pumps = to_dd(Component("a", reliability=0.9) | Component("b", reliability=0.9))
    >>> pumps == pumps.bdd.add_expr("a | b")
    True
    """
    from dd.autoref import BDD

    if isinstance(thing, Operand):
        question = Question.about(thing, None, None, budget).binary("an OBDD")
        thing, variables, _ = diagram(question, question.flat.structure)
        own = names or [part.name for part in question.flat.components]
        names = [own[variable] for variable in variables]
    order, *columns, root = convert(thing, OBDD, budget).nodes
    names = [f"x{variable}" for variable in range(len(order))] if names is None else names
    if len({*names}) < len(order):
        raise ModelError(f"the {len(order)} variables need as many different names")
    manager = BDD() if manager is None else manager
    manager.declare(*(names[variable] for variable in order))
    tests, functions = [manager.var(names[variable]) for variable in order], [manager.true]

    def at(edge: int) -> Any:
        return ~functions[edge >> 1] if edge & 1 else functions[edge >> 1]

    for level, low, high in zip(*(column[1:].tolist() for column in columns), strict=True):
        functions.append(manager.ite(tests[level], at(high), at(low)))
    return at(root)


def from_dd(function: Any) -> tuple[OBDD, list[str]]:
    """Convert a dd `function` to an OBDD. Also return the names of all its manager's variables.

    >>> from dd.autoref import BDD
    >>> manager = BDD()
    >>> manager.declare("a", "b")
    >>> obdd, names = from_dd(manager.add_expr("a & b"))
    >>> obdd.size, names
    (3, ['a', 'b'])
    """
    manager = function.bdd
    names = [manager.var_at_level(level) for level in range(len(manager.vars))]
    return ExportedOBDD(exported(manager, function, range(len(names)))), names
