"""The `join-tree` backend: the structure as a Bayesian network (Kohlas, Anrig and Bissig, 4)."""

from __future__ import annotations

from functools import partial

from upstate import Budget
from upstate.plugin import Attempt, Backend, JoinTree, Structure, hookimpl, lazy

_HANDICAP = 0.35  # in the race of auto; see benchmarks/race_weights.py


class JoinTreeBackend(Backend):
    """Bayesian join tree, with an annealed elimination order."""

    name = "join-tree"
    representation = JoinTree
    takes = frozenset(["multi-state"])

    def attempts(self, structure: Structure) -> list[Attempt]:
        plan = lazy("upstate_jointree.planning:plan")
        return [Attempt("", partial(plan, structure, racing=True), _HANDICAP)]

    def compile(self, structure: Structure, budget: Budget) -> JoinTree:
        from upstate_jointree.planning import plan

        return plan(structure, budget)


@hookimpl
def upstate_backends() -> list[Backend]:
    return [JoinTreeBackend()]
