"""Algorithms 4 and 5 of Jonczy and Haenni, as they are published: for study, not for speed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable

from upstate import Budget, UnsupportedError
from upstate.plugin import Structure
from upstate_cdpdag.circuit import Circuit, Draft
from upstate_toolkit.recursion import Recursion, unwind
from upstate_toolkit.structures.pdag import PDAG

__all__ = ["make_decomposable", "make_deterministic"]


def make_deterministic(pdag: PDAG) -> PDAG:
    """Algorithm 4: by De Morgan's law, no disjunction is left that could overlap.

    Args:
        pdag: Any formula.
    """

    def rewrite(node: PDAG, children: list[PDAG]) -> PDAG:
        if node.kind == "or":
            return ~PDAG.all_of(*(~child for child in children))
        return node.with_children(children)

    return pdag.fold(rewrite)


def make_decomposable(pdag: PDAG, budget: Budget | None = None) -> PDAG:
    """Algorithm 5: Shannon's expansion of each conjunction whose children share a variable.

    The paper asks for a variable that all children share; any two are enough. A variable with more
    states is expanded in as many ways.

    Args:
        pdag: A deterministic formula, which it stays.
    """
    budget = budget or Budget()

    def decomposed(node: PDAG) -> Recursion[PDAG, PDAG]:
        budget.spend(50)
        pivot = _most_shared(node) if node.kind == "and" else None
        if pivot is None:
            children = []
            for child in node.children:
                children.append((yield child))
            return node.with_children(children)
        branches, states = [], node.states[pivot]
        for state in reversed(range(states)):
            cofactor = yield node.condition({pivot: state})
            branches.append(PDAG.in_state(pivot, state, states) & cofactor)
        return PDAG.any_of(*branches)

    return unwind(decomposed, pdag)


def _most_shared(node: PDAG) -> Hashable | None:
    counts = Counter(variable for child in node.children for variable in child.variables)
    return next((variable for variable, count in counts.most_common(1) if count > 1), None)


def compile(structure: Structure, budget: Budget) -> Circuit:
    return _circuit(PDAG.of(structure), structure.variables, budget)


def from_pdag(pdag: PDAG, budget: Budget) -> Circuit:
    """Variables are numbered as in `pdag.variables`."""
    if max(pdag.states.values(), default=2) > 2:
        raise UnsupportedError("this conversion is for binary variables. Use make_decomposable.")
    numbers = {name: PDAG.variable(i) for i, name in enumerate(pdag.variables)}
    return _circuit(pdag.substitute(numbers), len(numbers), budget)


def _circuit(formula: PDAG, variables: int, budget: Budget) -> Circuit:
    """Both algorithms, and then the negations pushed to the leaves."""
    pdag = make_decomposable(make_deterministic(formula), budget)
    draft = Draft(variables)

    def both_ways(node: PDAG, children: list[tuple[int, int]]) -> tuple[int, int]:
        """The circuits for "false" and for "true"."""
        if node.kind == "variable":
            assert isinstance(node.name, int)
            return 2 * node.name, 2 * node.name + 1
        if node.kind == "not":
            return children[0][::-1]
        if node.kind == "or" and children:  # (x & high) | (~x & low)
            return _complement(draft, node, done), draft.sum(true for _, true in children)
        false, true = draft.never, draft.always
        for child_false, child_true in children:
            false = draft.sum([false, draft.product((true, child_false))])
            true = draft.product((true, child_true))
        return (true, false) if node.kind == "or" else (false, true)

    done: dict[PDAG, tuple[int, int]] = {}
    for node in pdag.nodes():
        done[node] = both_ways(node, [done[child] for child in node.children])
    return draft.finish(*done[pdag])


def _complement(draft: Draft, expansion: PDAG, done: dict[PDAG, tuple[int, int]]) -> int:
    """The complement of (x & high) | (~x & low) is (x & ~high) | (~x & ~low)."""
    terms = []
    for branch in expansion.children:
        if branch.kind == "and":  # otherwise the cofactor was "true", and has no complement
            literal, cofactor = branch.children
            terms.append(draft.product((done[literal][1], done[cofactor][0])))
    return draft.sum(terms)
