"""A system together with its representation: what every query works on."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import attrs
import numpy as np

from upstate.arrays import Array
from upstate.dispatch.backend import Backend
from upstate.dispatch.installed import find_backend
from upstate.dispatch.reference import Reference
from upstate.errors import MemoryLimitError, TimeLimitError, UnsupportedError
from upstate.evaluation.cases import checked, checked_times, one_case
from upstate.evaluation.enumeration import static_system
from upstate.evaluation.variables import without_data
from upstate.lowering.needs import Need
from upstate.lowering.record import Role
from upstate.model.blocks import Block, Component, Operand, as_block, walk_all
from upstate.model.dynamics import mission_time
from upstate.model.quantities import Scenario
from upstate.queries.reliability import Solved
from upstate.representations import Representation
from upstate.representations.capabilities import Enclosures
from upstate.results.meaning import Meaning
from upstate.runtime.budget import Budget
from upstate.structure import Structure
from upstate_toolkit.compiling.able import chosen_backend
from upstate_toolkit.compiling.compiler import Compilation, compile_structure
from upstate_toolkit.compiling.conversions import converts
from upstate_toolkit.lowering.flatten import Flat, flatten

_REUSES = 100  # evaluations that are expected of a model that is compiled on purpose
_WHY = (
    "This question needs the whole system compiled. `analyze` may still give its probability at "
    "one time, since bounds are enough for that."
)


@attrs.frozen(eq=False, repr=False)
class Compiled(Operand):
    """A compiled system. Every query takes one in place of a model, and then compiles no more."""

    system: Operand
    flat: Flat
    method: Backend
    prepare: bool
    compilation: Compilation

    @property
    def block(self) -> Block:
        return self.system.block

    @property
    def top(self) -> str:
        return as_block(self.system).name or "system"

    @property
    def components(self) -> tuple[Component, ...]:
        """The components, in the order of the variables."""
        return self.flat.components

    @property
    def backend(self) -> str:
        return self.compilation.backend

    @property
    def size(self) -> int:
        return self.compilation.tree.size

    @property
    def representations(self) -> tuple[Representation, ...]:
        """That of each independent module; the last is the top's."""
        return self.compilation.tree.compiled

    @property
    def variables(self) -> list[list[str]]:
        """For each of those, the names of its variables: components, and "module 0" and so on."""
        parts = self.compilation.tree.parts
        names = {i: component.name for i, component in enumerate(self.components)}
        names |= {part.output: f"module {number}" for number, part in enumerate(parts)}
        return [[names[node] for node in part.inputs] for part in parts]

    def probabilities(self, p: Array, budget: Budget | None = None) -> Array:
        """The system's probabilities, `[state, case]`, for `p[component, state, case]`."""
        return checked(self.compilation.tree.probabilities(p, budget or Budget()), self.backend)

    def for_system(self, system: Operand, budget: Budget | None = None) -> Compiled:
        """An edit of its `system`, which is compiled again only if the gates have changed."""
        question = Question.about(system, self.method, self.prepare, budget)
        flat, folded = question.flat, self.compilation.tree.folded
        if flat.structure == self.flat.structure and folded.items() <= flat.certain.items():
            return attrs.evolve(self, system=system, flat=flat)
        return question.expecting(_REUSES).compiled()

    @cached_property
    def explanation(self) -> tuple[Solved, ...]:
        """Who solved what and why, the largest modules first."""
        groups: dict[tuple[str, str], tuple[int, int, int]] = {}
        tree, solutions = self.compilation.tree, self.compilation.solutions
        for part, solution in zip(tree.parts, solutions, strict=True):
            count, inputs, size = groups.get(solution[1:], (0, 0, 0))
            inputs = max(inputs, len(part.inputs))
            groups[solution[1:]] = count + 1, inputs, size + solution.representation.size
        rows = (Solved(backend, *sums, reason) for (backend, reason), sums in groups.items())
        return tuple(sorted(rows, key=lambda row: -row.inputs))

    def _repr_svg_(self) -> None:
        """A drawing is made on request only."""

    def __repr__(self) -> str:
        return f"<Compiled {self.top!r} by {self.backend}, of size {self.size}>"


System: TypeAlias = Operand | Compiled


def compile(
    system: System,
    backend: str | Backend | None = None,
    *,
    simplify: bool | None = None,
    budget: Budget | None = None,
) -> Compiled:
    """Compile a system once, so that many queries can share the work.

    >>> from upstate import Component, reliability
    >>> pumps = compile(Component("a", rate=1e-3) | Component("b", rate=1e-3))
    >>> [round(reliability(pumps, time=time).reliability, 4) for time in (100, 1000)]
    [0.9909, 0.6004]
    """
    return Question.about(system, backend, simplify, budget).expecting(_REUSES).compiled()


@attrs.frozen(eq=False)
class Question:
    """The arguments that all queries share, resolved."""

    system: Operand
    flat: Flat
    method: Backend
    prepare: bool
    budget: Budget
    ready: Compiled | None = None
    needs: Need = Need.PROBABILITY

    @classmethod
    def about(
        cls,
        system: System,
        backend: str | Backend | None,
        simplify: bool | None,
        budget: Budget | None,
        needs: Need = Need.PROBABILITY,
        query: str = "this calculation",
    ) -> Question:
        """The system is lowered for the `needs`. If it cannot meet them, the `query` is refused."""
        budget, ready = budget or Budget(), None
        if isinstance(system, Compiled):
            method = system.method if backend is None else find_backend(backend)
            prepare = system.prepare if simplify is None else simplify
            written, flat = system.system, system.flat
            if not flat.record.suits(needs):
                flat = flatten(written.block, budget, needs=needs)
            elif method == system.method and prepare == system.prepare:
                ready = system
        else:
            method, prepare = chosen_backend(backend), simplify is not False
            written = system if isinstance(system, Operand) else as_block(system)
            flat = flatten(written.block, budget, needs=needs)
        if isinstance(method, Reference):
            static_system(written.block, budget)
            prepare = False
        flat.record.require(needs, query)
        return cls(written, flat, method, prepare, budget, ready, needs)

    @property
    def top(self) -> str:
        return self.system.block.name or "system"

    def exactly(self, what: str = "this calculation") -> Question:
        """This question, if its backend is an exact one, as `what` needs."""
        if not self.method.exact:
            raise UnsupportedError(
                f'{what} needs an exact backend, but "{self.method.name}" only gives estimates. '
                "Leave out --backend, or choose an exact one."
            )
        return self

    def static(self, what: str) -> Question:
        """This question, if its system is a function of which components are down."""
        self.flat.record.require(Need.LOGIC, what)
        return self

    def logic(self, time: float | None = None) -> Question:
        """This question, for a query about the function and not about its probability.

        What is held is a constant, and so is whether each phase of a mission has begun at `time`.
        """
        known = dict(self.flat.held)
        if clocks := self.flat.with_role(Role.CLOCK):
            scenario = self._scenario(time)
            known |= {v: int(self.flat.components[v].law.at(scenario)[1]) for v in clocks}
        return attrs.evolve(self, ready=None).folded(known) if known else self

    def observing(self, names: Iterable[str]) -> Question:
        """This question, with a node for each of these, even inside a dynamic part."""
        record, wanted = self.flat.record, list(names)
        if not record.written or all(name in self.flat.nodes for name in wanted):
            return self
        flat = flatten(self.system.block, self.budget, [*record.wanted, *wanted], self.needs)
        return attrs.evolve(self, flat=flat, ready=None)

    def below_holds(self, time: float | None) -> Question:
        """This question, with nodes for what lies below held modules and has data at `time`."""
        flat = self.flat
        below = {
            name: block for name, block in flat.record.written.items() if name not in flat.names
        }
        if not below or flat.written:  # in a dynamic model, those are reached one by one
            return self
        unknown = without_data(walk_all(below.values()), self._scenario(time))
        return self.observing(name for name, block in below.items() if block not in unknown)

    def _scenario(self, time: float | None) -> Scenario:
        return Scenario(checked_times(self.time(time)))

    def binary(self, what: str) -> Question:
        """This question, if its system has only binary parts."""
        if "multi-state" in self.static(what).flat.structure.features:
            raise UnsupportedError(
                f"{what} is for binary systems, and this one has a part with more than two states"
            )
        return self

    def expecting(self, evaluations: int) -> Question:
        """This question, for a query that evaluates what it compiles about so many times."""
        return attrs.evolve(self, budget=self.budget.share(evaluations=evaluations))

    def time(self, time: Any) -> Any:
        """The time that was given, or else the model's mission time."""
        return mission_time(self.system, bool(self.flat.resolution)) if time is None else time

    def meaning(self, time: Any = None) -> Meaning:
        """What its probability of being up is, at that `time` or at the model's."""
        is_timed = any(self.flat.components[variable].law.timed for variable in self.flat.varying)
        return self.flat.meaning(self.time(time) if is_timed else None)

    def one_case(self, time: float | None) -> Array:
        return one_case(self.flat, self.time(time), self.budget)

    def folded(self, known: Mapping[int, int]) -> Question:
        """This question, with `known` variables as constants. Names keep their meaning."""
        if self.ready or not known:
            return self
        return attrs.evolve(self, flat=self.flat.folded(known))

    def whole(self, structure: Structure, method: Backend) -> tuple[Representation, list[int], str]:
        """`structure` in one piece: the result, its variables in the structure, and its maker."""
        made = compile_structure(structure, method, self.budget, prepare=self.prepare, split=False)
        return made.tree.compiled[0], list(made.tree.parts[0].inputs), made.backend

    @property
    def may_be_bounded(self) -> bool:
        """Whether `auto` could enclose the system's probability in bounds, for one case."""
        is_boolean = not self.flat.structure.features
        return self.method.name == "auto" and is_boolean and converts(Structure, Enclosures)

    def compiled(self, known: Mapping[int, int] | None = None, advice: str = _WHY) -> Compiled:
        """The system compiled; with `known` states of variables, only for those states.

        Nothing is folded for a question that needs importance. If a limit is reached where bounds
        might have served, the error ends with the `advice`.
        """
        known = {} if Need.IMPORTANCE in self.needs else known or {}
        if self.ready and self.ready.compilation.tree.folded.items() <= known.items():
            return self.ready
        try:
            compilation = self.solve(self.flat.structure, known)
        except (TimeLimitError, MemoryLimitError) as error:
            if not (advice and self.may_be_bounded):
                raise
            raise type(error)(f"{str(error).rstrip('.')}. {advice}") from None
        compilation.tree.folded = {**self.flat.record.folded, **(known if self.prepare else {})}
        return Compiled(self.system, self.flat, self.method, self.prepare, compilation)

    def solve(
        self, structure: Structure, known: Mapping[int, int] | None = None, keep: Iterable[int] = ()
    ) -> Compilation:
        """Any structure over the system's variables, compiled in the way that was asked."""
        return compile_structure(
            structure, self.method, self.budget, prepare=self.prepare, known=known, keep=keep
        )


def certain_in(structure: Structure, p: Array) -> dict[int, int]:
    """The binary variables that are in one state in every case, with that state."""
    impossible = ~p[:, :2].any(axis=2)
    pairs = np.argwhere(impossible).tolist() if p.shape[2] else []
    return {variable: 1 - state for variable, state in pairs if structure.states[variable] == 2}
