"""Rewrite a structure into a smaller, less entangled one with the same function."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations

from upstate._bulk import in_bulk
from upstate.model.ops import Op
from upstate.runtime.budget import Budget
from upstate.structure.graph import Structure
from upstate_toolkit.structures.logic import FALSE, TRUE, LiteralGraph

_ROUNDS = 6
_MAX_CONTEXT = 20_000  # shared nodes; past this, the sets of known literals grow quadratically
_MAX_PAIRS = 2_000_000  # pairs of inputs that the search for common subsets may count


@in_bulk()
def simplify(
    structure: Structure, budget: Budget, known: Mapping[int, int], keep: Iterable[int]
) -> tuple[Structure, dict[int, tuple[int, bool]]]:
    """Return a smaller structure with the same function of the same variables.

    The `known` binary variables become constants. The independent modules to `keep` are not
    dissolved: the second result has the new node of each, and whether that node is its negation.
    """
    logic = LiteralGraph.of(structure, known, keep).rebuilt()
    inputs = [literal >> 1 for literals in logic.inputs for literal in literals]
    if len(set(inputs)) == len(inputs):  # in a tree, no rule finds anything
        return logic.structure()
    for _ in range(_ROUNDS):
        changed = False
        for rule in (_assume_siblings, _factor):
            budget.spend()
            if rule(logic):
                logic, changed = logic.rebuilt().rebuilt(), True
        if not changed:
            break
    for rule in (_group_twins, _extract_common):
        budget.spend()
        if rule(logic):
            logic = logic.rebuilt()
    return logic.structure()


def _assume_siblings(logic: LiteralGraph) -> bool:
    """Apply a & f(a) = a & f(true), where every path to the inner `a` passes such an AND."""
    gates = logic.gates()
    uses = logic.uses(gates)
    repeated = Counter(i >> 1 for node in gates for i in logic.inputs[node] if uses[i >> 1] > 1)
    bits = {node: 2 * bit for bit, node in enumerate(n for n in repeated if repeated[n] > 1)}
    if not 0 < len(bits) <= _MAX_CONTEXT:
        return False
    changed = False
    contexts = {literal >> 1: 0 for literal in (logic.root, *logic.marks.values())}
    for node in reversed(gates):
        if (context := contexts.pop(node, None)) is None:
            continue
        inputs = logic.inputs[node]
        siblings = 0
        for i, literal in enumerate(inputs):
            if (bit := bits.get(literal >> 1)) is not None:
                if holds := context >> bit & 3:
                    inputs[i] = TRUE if holds >> (literal & 1) & 1 else FALSE
                    changed = True
                else:
                    siblings |= 1 << bit + (literal & 1)
        if logic.is_conjunction(node):
            context |= siblings
        for literal in inputs:
            child = literal >> 1
            if logic.ops[child]:
                contexts[child] = contexts[child] & context if child in contexts else context
    return changed


def _factor(logic: LiteralGraph) -> bool:
    """(a | b) & (a | c) = a | (b & c), where nothing else uses the two disjunctions."""
    gates = logic.gates()
    uses = logic.uses(gates)
    changed = False
    for node in filter(logic.is_conjunction, gates):
        holders = defaultdict(list)
        for clause in logic.inputs[node]:
            if clause & 1 and uses[clause >> 1] == 1 and logic.is_conjunction(clause >> 1):
                for literal in logic.inputs[clause >> 1]:
                    holders[literal].append(clause)
        taken: set[int] = set()
        factored = []
        for holding in sorted(holders.values(), key=len, reverse=True):
            clauses = [clause for clause in holding if clause not in taken]
            if len(clauses) < 2:
                continue
            members = [logic.inputs[clause >> 1] for clause in clauses]
            common = set(members[0]).intersection(*members[1:])
            rests = [[literal for literal in m if literal not in common] for m in members]
            either = logic.append(Op.AND, [logic.append(Op.AND, rest) ^ 1 for rest in rests]) ^ 1
            shared = [literal for literal in members[0] if literal in common]
            factored.append(logic.append(Op.AND, [*shared, either]) ^ 1)
            taken.update(clauses)
        if factored:
            logic.inputs[node] = [i for i in logic.inputs[node] if i not in taken] + factored
            uses += [1] * (len(logic.ops) - len(uses))
            changed = True
    return changed


def _parents(logic: LiteralGraph) -> dict[int, set[int]]:
    """The conjunctions that have each literal as an input, for the literals that have several."""
    parents = defaultdict(set)
    for node in filter(logic.is_conjunction, logic.gates()):
        for literal in logic.inputs[node]:
            parents[literal].add(node)
    return {literal: nodes for literal, nodes in parents.items() if len(nodes) > 1}


def _pull(logic: LiteralGraph, literals: list[int], parents: Iterable[int]) -> int:
    """Make one conjunction of `literals`, and have the `parents` use it in their place."""
    group, members = logic.append(Op.AND, literals), set(literals)
    for parent in parents:
        inputs = (group if literal in members else literal for literal in logic.inputs[parent])
        logic.inputs[parent] = list(dict.fromkeys(inputs))
    return group


def _group_twins(logic: LiteralGraph) -> bool:
    """Inputs that always occur together become one input."""
    twins = defaultdict(list)
    for literal, parents in _parents(logic).items():
        twins[frozenset(parents)].append(literal)
    group_of: dict[int, int] = {}
    for literals in twins.values():
        if len(literals) > 1:
            group_of |= dict.fromkeys(literals, logic.append(Op.AND, literals))
    for parent in {p for parents, literals in twins.items() if len(literals) > 1 for p in parents}:
        logic.inputs[parent] = [group_of.get(literal, literal) for literal in logic.inputs[parent]]
    return bool(group_of)


def _extract_common(logic: LiteralGraph) -> bool:
    """Inputs that several gates share become a gate of their own, the most shared first."""
    parents = _parents(logic)
    changed, effort = False, 0
    while True:
        nodes = sorted({node for holders in parents.values() for node in holders})
        rows = [sorted(i for i in logic.inputs[node] if i in parents) for node in nodes]
        effort += sum(len(row) ** 2 // 2 + 10 for row in rows)
        if effort > _MAX_PAIRS:
            return changed
        counts = Counter(pair for row in rows for pair in combinations(row, 2))
        pairs = [(pair, count) for pair, count in counts.most_common() if count > 1]
        if not pairs:
            return changed
        for (a, b), count in pairs:
            holders = parents[a] & parents[b]
            if len(holders) == count:
                first, *others = (logic.inputs[holder] for holder in sorted(holders))
                common = set(first).intersection(*others)
                literals = [literal for literal in first if literal in common]
                for literal in literals:
                    parents[literal] -= holders
                parents[_pull(logic, literals, holders)] = holders
                changed = True
