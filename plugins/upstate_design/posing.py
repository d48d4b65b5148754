"""From a written system to a design problem. Costs are read from the components as written."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from itertools import repeat
from typing import NamedTuple

import attrs
import numpy as np

from upstate import Block, Budget, Component, Law, Model, Module
from upstate.evaluation.cases import checked_times
from upstate.evaluation.variables import meaning_of
from upstate.model.dynamics import is_constraint
from upstate.model.model import unused_name
from upstate.model.options import Options
from upstate.plugin import (
    Array,
    Backend,
    Integers,
    Meaning,
    Need,
    NodeTable,
    Op,
    Role,
    Scenario,
    Structure,
    located,
    replaced,
)
from upstate_analysis.diagram import diagram
from upstate_design.bundles import (
    built,
    bundles,
    chances,
    counted_blocks,
    options_of,
    ways_to_build,
)
from upstate_design.catalogue import Catalogue, Members
from upstate_design.problem import Problem
from upstate_toolkit.compiling.compiler import prepared
from upstate_toolkit.editing.edits import written_components
from upstate_toolkit.evaluation.compiled import Compiled, Question, System

_NEEDS = Need.PROBABILITY | Need.COMPONENTS


class Supply(NamedTuple):
    """The components that one variable stands for, and the combinations of their options.

    `picks[combination, part]` is the number of an option. `chances[combination]` has the
    probabilities that the variable is down and up.
    """

    name: str
    parts: Sequence[Component]
    picks: Integers
    chances: Array


class Posed(NamedTuple):
    question: Question
    top: str
    supplies: list[Supply]
    catalogue: Catalogue
    problem: Problem
    meaning: Meaning


def pose(
    system: System, backend: str | Backend | None, time: float | None, budget: Budget | None
) -> Posed:
    """The design problem of a system, without bounds."""
    question, top, time, bundled = _static(system, backend, time, budget)
    question = question.exactly("design").binary("design")
    supplies = _supplies(question, Scenario(checked_times(time)), bundled)
    catalogue = _catalogue(supplies)
    made: dict[Structure, tuple[NodeTable, list[int]]] = {}  # functools.cache would not pickle

    def nodes(structure: Structure) -> tuple[NodeTable, list[int]]:
        if structure not in made:
            obdd, variables, _ = diagram(question, structure)
            made[structure] = obdd.nodes, variables
        return made[structure]

    structure = _widened(question.flat.structure, len(supplies))
    pairs = zip(catalogue.costs, supplies, strict=True)
    rows = [np.column_stack([costs, supply.chances]) for costs, supply in pairs]
    parts, _ = prepared(structure, frozenset(["networks"]), question.budget)
    problem = Problem(structure, parts, rows, (1.0, 0.0), math.inf, nodes)
    laws = [part.law for own in supplies for part in own.parts]
    laws += [part.law for part in question.flat.components]
    laws = [each for law in laws for each in laws_of_options(law)]
    meaning = meaning_of(laws, question.flat.monotone, time)
    return Posed(question, top, supplies, catalogue, problem, meaning)


def laws_of_options(law: Law) -> list[Law]:
    return [option.law for option in law.options] if isinstance(law, Options) else [law]


def costs_of(part: Component) -> list[float]:
    """The cost of each option of a component, or its own cost if it has no options."""
    law = part.released().law
    return [option.cost for option in law.options] if isinstance(law, Options) else [part.cost]


def _static(
    system: System, backend: str | Backend | None, time: float | None, budget: Budget | None
) -> tuple[Question, str, float | None, dict[str, Supply]]:
    """Replace each dynamic part by one variable.

    Returns the question about that system, the name of the top, the time, and the new variables.
    """
    top = system.block if isinstance(system, Block | Model | Compiled) else None
    if top is None or not any(getattr(block, "op", None) is Op.DYNAMIC for block in top.walk()):
        question = Question.about(system, backend, None, budget, _NEEDS, "design")
        return question, question.top, question.time(time), {}
    backend, budget = backend or getattr(system, "method", None), budget or Budget()

    def ask(block: Block, needs: Need = Need.PROBABILITY) -> Question:
        return Question.about(block, backend, None, budget, needs, "design").exactly("design")

    sample = ask(built(top, written_components(top.walk()).values(), repeat(0)))
    time = attrs.evolve(sample, system=getattr(system, "system", system)).time(time)
    taken, given, bundled = {*sample.flat.record.written}, dict[Block, Block](), {}
    for bundle in bundles(top, sample):
        name = unused_name("a dynamic part", taken)
        taken.add(name)
        found = chances(top, bundle, ask, time)
        bundled[name] = Supply(name, bundle.parts, ways_to_build(bundle.parts), found)
        given[bundle.block] = Component(name, reliability=1)
    return ask(_with_stand_ins(top, given), _NEEDS), sample.top, time, bundled


def _with_stand_ins(top: Block, given: dict[Block, Block]) -> Block:
    """The system with blocks replaced as `given`, and without the constraints on those."""
    inside = {block for bundled in given for block in bundled.walk() if block.inputs or block.name}
    for block in top.walk():
        if is_constraint(block) and not inside.isdisjoint(block.inputs):
            given.setdefault(block, Module(Op.AND, ()))
    return replaced([top], lambda part: part, given=given)[top]


def _supplies(question: Question, scenario: Scenario, bundled: dict[str, Supply]) -> list[Supply]:
    """A `Supply` for each variable, and then for each other component that has a cost."""
    flat, top = question.flat, question.system.block
    written = written_components(top.walk()) if flat.record.written else {}
    found = []
    for variable in flat.components:
        origin = flat.record.origin(variable.name)
        owner = written.get(origin.owner or "", variable if origin.role is Role.ITSELF else None)
        found.append(bundled.get(variable.name) or _supply(variable, owner, scenario))
    used = {supply.name for supply in found}
    found += (supply for name, supply in bundled.items() if name not in used)  # below a hold
    supplied = {part.name for supply in found for part in supply.parts} | bundled.keys()
    counted = counted_blocks(top) if written else set()
    for name, part in written_components(b for b in top.walk() if b in counted).items():
        if name not in supplied and (part.cost or part.measures or options_of(part)):
            found.append(_supply(Component(name, reliability=1), part, scenario))
    return found


def _supply(variable: Component, owner: Component | None, scenario: Scenario) -> Supply:
    """The `Supply` of one variable. If it is held or unused, its options differ only in cost."""
    parts, laws = [] if owner is None else [owner], laws_of_options(variable.law)
    with located(None, f'component "{variable.name}"'), np.errstate(all="ignore"):
        found = np.array([np.hstack(each.at(scenario)) for each in laws], float).reshape(-1, 2)
    picks = ways_to_build(parts)
    name = variable.name if owner is None or not options_of(owner) else owner.name
    return Supply(name, parts, picks, np.broadcast_to(found, (len(picks), 2)))


def _catalogue(supplies: list[Supply]) -> Catalogue:
    prices = [[costs_of(part) for part in supply.parts] for supply in supplies]
    most = sum(max(costs) for own in prices for costs in own)
    digits = 14 - math.floor(math.log10(most)) if most else 0
    costs, options, members = [], [], {}
    for variable, ((name, parts, picks, _), own) in enumerate(zip(supplies, prices, strict=True)):
        total = np.zeros(len(picks))
        for listed, column in zip(own, picks.T, strict=True):
            total += np.array([float(round(Decimal(repr(c)).scaleb(digits))) for c in listed])[
                column
            ]
        costs.append(total)
        open_ = {place: names for place, part in enumerate(parts) if (names := options_of(part))}
        is_plain = len(parts) == 1 and parts[0].name == name
        options.append(open_[0] if open_ and is_plain else [""])
        if open_ and not is_plain:
            names = [parts[place].name for place in open_]
            members[variable] = Members(names, [*open_.values()], picks[:, [*open_]])
    return Catalogue([supply.name for supply in supplies], options, costs, digits, members)


def _widened(structure: Structure, variables: int) -> Structure:
    """The structure with binary variables added, up to that number. No gate uses them."""
    first = structure.variables
    if not (more := variables - first):
        return structure
    gates = (
        gate._replace(inputs=tuple([i + more if i >= first else i for i in gate.inputs]))
        for gate in structure.gates
    )
    return Structure((*structure.states, *[2] * more), tuple(gates))
