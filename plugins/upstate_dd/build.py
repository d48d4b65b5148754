"""Build a diagram with dd, and copy it out before its manager goes."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from functools import partial, reduce
from importlib import import_module
from typing import Any

import numpy as np

from upstate import Budget, LimitError, UnsupportedError
from upstate.plugin import Gate, NodeTable, Op, Structure
from upstate_toolkit.runtime.isolation import isolated
from upstate_toolkit.structures.orders import ORDERS

_SURELY_QUICK = 14  # variables; anything larger runs in a process that can be killed
_MAX_SIFTED = 1000  # variables; sifting is quadratic in them
_MAX_VARIABLES = 20_000  # dd recurses on the levels, and CUDD's stack is the process's


def build(structure: Structure, engine: str, sifting: bool, budget: Budget) -> NodeTable:
    """The nodes of the OBDD of `structure`. CUDD cannot be interrupted, so it may be isolated."""
    if structure.variables > _MAX_VARIABLES:
        raise LimitError(f'the backend "dd" takes at most {_MAX_VARIABLES} variables. Try "obdd".')
    work = partial(_build, structure, _package(engine), sifting)
    if structure.variables <= _SURELY_QUICK and structure.arcs < 200:
        return work()
    return isolated(work, budget)


def _package(engine: str) -> str:
    if engine != "python":
        try:
            return import_module("dd.cudd").__name__
        except ImportError:
            if engine == "cudd":
                raise UnsupportedError("this installation of dd has no CUDD") from None
    return import_module("dd.autoref").__name__


def _build(structure: Structure, package: str, sifting: bool) -> NodeTable:
    native = package == "dd.cudd"
    if structure.variables > _SURELY_QUICK:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), 1000 + 4 * structure.variables))
    sizes = {"memory_estimate": 2**28, "initial_cache_size": 2**10} if native else {}
    manager = import_module(package).BDD(**sizes)
    # One gate over distinct variables is symmetric: no order is better than another.
    worthwhile = structure.variables <= _MAX_SIFTED and len(structure.gates) > 1
    manager.configure(reordering=sifting and native and worthwhile)
    manager.declare(*(f"x{variable}" for variable in ORDERS["as-written"](structure)))

    values = [manager.var(f"x{variable}") for variable in range(structure.variables)]
    last_use = {node: gate for gate, (_, inputs, _, _) in structure.numbered() for node in inputs}
    for node, gate in structure.numbered():
        values.append(_apply(manager, gate, [values[i] for i in gate.inputs]))
        for used in gate.inputs:
            if last_use[used] == node:
                values[used] = None
    order = [int(manager.var_at_level(level)[1:]) for level in range(len(manager.vars))]
    table = exported(manager, values[-1], order)
    values.clear()  # a manager that dies before its nodes complains
    return table


def _apply(manager: Any, gate: Gate, inputs: list[Any]) -> Any:
    inputs.sort(key=lambda f: -f.level)
    if gate.op is Op.NOT:
        return ~inputs[0]
    if gate.op is Op.ATLEAST:
        enough = [manager.true] + [manager.false] * gate.arg
        for seen, f in enumerate(inputs, 1):
            for j in range(min(gate.arg, seen), max(0, gate.arg - len(inputs) + seen - 1), -1):
                enough[j] = manager.ite(f, enough[j - 1], enough[j])
        return enough[-1]
    start = manager.true if gate.op is Op.AND else manager.false
    return reduce(partial(manager.apply, gate.op.value), inputs, start)


def exported(manager: Any, root: Any, order: Sequence[int]) -> NodeTable:
    """Copy the diagram of `root` out of a dd manager.

    In dd, `low` and `high` belong to the regular node, so a negation stays on the edge that has it.
    """
    edges = {int(manager.true): 0, int(manager.false): 1}
    rows = [(2**32 - 1, 0, 0)]
    stack = [root]
    while stack:
        f = stack[-1]
        if int(f) in edges:
            stack.pop()
        elif missing := [child for child in (f.low, f.high) if int(child) not in edges]:
            stack += missing
        else:
            edges[int(f)] = 2 * len(rows) + f.negated
            edges[int(~f)] = edges[int(f)] ^ 1
            rows.append((f.level, edges[int(f.low)], edges[int(f.high)]))
    level, low, high = np.array(rows, np.uint32).T.copy()
    return NodeTable(np.array(order, np.uint32), level, low, high, edges[int(root)])
