"""A random system as the queries see it, and as the oracle does."""

from functools import cached_property

import pytest

from matrix.histories import Histories, StaticForm, as_built
from matrix.written import built


def near(expected, rel=1e-8):
    return pytest.approx(expected, rel=rel, abs=1e-11)


def ends(system):
    """The system at each combination of the ends of its intervals."""
    names = [name for name, part in system.parts.items() if as_built(part).interval]
    interval = next((system.parts[name].interval for name in names), [None])
    keys = [{"unreliability": end, "interval": None} for end in interval]
    return [system.but(**dict.fromkeys(names, own)) for own in keys]


class Case:
    """A random system, with its model for the queries, and the oracle's views of it."""

    def __init__(self, system):
        self.system = system

    @cached_property
    def model(self):
        return built(self.system)

    @cached_property
    def bounds(self):
        return [Histories(each) for each in ends(self.system)]

    @property
    def truth(self):
        """A query may give one number for an interval only if that interval cannot matter."""
        assert self.bounds[0].q() == near(self.bounds[-1].q())
        return self.bounds[0]

    @cached_property
    def table(self):
        return StaticForm(ends(self.system)[0])

    def is_fair(self):
        """Whether there is a part to ask about, and one right answer."""
        return bool(self.binary_parts) and not self.depends_on_ties()

    def depends_on_ties(self):
        """Whether it matters in which order simultaneous things happen."""
        first, other = self.bounds[0], Histories(ends(self.system)[0], step=-1)
        pairs = (first, other)
        return any(
            len({round(each.p @ (each.down() & each.down(name)), 12) for each in pairs}) > 1
            for name in [*self.system.parts, *self.system.gates]
        )

    def held_q(self, name, state):
        return Histories(self.system.holding(name, state)).q()

    def effects(self, name):
        """Q with a part down less Q with it up: where it is held so, and given that it is so."""
        truth, down = self.truth, self.truth.down(name)
        forced = [self.held_q(name, state) for state in (0, 1)]
        given = [
            truth.p @ (own & truth.down()) / (truth.p @ own) if truth.p @ own else otherwise
            for own, otherwise in zip([down, ~down], forced, strict=True)
        ]
        return forced[0] - forced[1], given[0] - given[1]

    @property
    def binary_parts(self):
        """Those that the top has. In a sequence, a flag stands for what is below it."""
        own = self.system.below("top", self.system.flags or ())
        return [
            n for n, part in self.system.parts.items() if n in own and part.kind != "degradation"
        ]

    def has(self, key):
        """Whether a part that can vary has that key."""
        own = self.system.below("top", self.bounds[0].holds) & self.system.parts.keys()
        return any(getattr(as_built(self.system.parts[name]), key) for name in own)


def some_part(case):
    """With a state for it."""
    return case.system.rng.choice(case.binary_parts), case.system.rng.randrange(2)
