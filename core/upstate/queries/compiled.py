"""A system together with its representation: what every query works on."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias, TypeVar

import attrs
import numpy as np

from upstate.arrays import Array
from upstate.budget import Budget
from upstate.dispatch.backend import Backend
from upstate.dispatch.compiler import Compilation, compile_structure
from upstate.dispatch.registry import convert, registry
from upstate.errors import PluginError
from upstate.model.blocks import Component, Operand, as_block
from upstate.representations import OBDD, Representation
from upstate.structure import Structure
from upstate.structure.flatten import Flat, flatten
from upstate.structure.modules import Part

T = TypeVar("T")
_TOLERANCE = 1e-9


class Solved(NamedTuple):
    """Which backend solved `count` modules with up to `inputs` inputs, and why."""

    backend: str
    count: int  # type: ignore[assignment]
    inputs: int
    size: int
    reason: str


@attrs.frozen(eq=False, repr=False)
class Compiled:
    """A compiled system. Every query takes one in place of a model, and then compiles no more."""

    system: Operand
    flat: Flat
    method: Backend
    prepare: bool
    compilation: Compilation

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

    def probabilities(self, p: Array, budget: Budget | None = None) -> Array:
        """The system's probabilities, `[state, case]`, for `p[component, state, case]`."""
        return checked(self.compilation.tree.probabilities(p, budget or Budget()), self.backend)

    def explanation(self) -> tuple[Solved, ...]:
        """Who solved what and why, the largest modules first."""
        groups: dict[tuple[str, str], tuple[int, int, int]] = {}
        for part, solution in zip(
            self.compilation.tree.parts, self.compilation.solutions, strict=True
        ):
            count, inputs, size = groups.get(solution[1:], (0, 0, 0))
            inputs = max(inputs, len(part.inputs))
            groups[solution[1:]] = count + 1, inputs, size + solution.representation.size
        rows = (Solved(backend, *sums, reason) for (backend, reason), sums in groups.items())
        return tuple(sorted(rows, key=lambda row: -row.inputs))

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
    """Compile once, to ask many questions.

    With `simplify=False` the backend gets the system as written, in one piece.
    """
    return Question.about(system, backend, simplify, budget).compiled()


@attrs.frozen(eq=False)
class Question:
    """The arguments that all queries share, resolved."""

    system: Operand
    flat: Flat
    method: Backend
    prepare: bool
    budget: Budget
    ready: Compiled | None = None

    @classmethod
    def about(
        cls,
        system: System,
        backend: str | Backend | None,
        simplify: bool | None,
        budget: Budget | None,
    ) -> Question:
        budget = budget or Budget()
        if not isinstance(system, Compiled):
            method = registry().backend(backend or "auto")
            return cls(system, flatten(as_block(system)), method, simplify is not False, budget)
        method = system.method if backend is None else registry().backend(backend)
        prepare = system.prepare if simplify is None else simplify
        same = method == system.method and prepare == system.prepare
        return cls(system.system, system.flat, method, prepare, budget, system if same else None)

    @property
    def top(self) -> str:
        return self.system.block.name or "system"

    def whole(
        self, structure: Structure, needed: Callable[..., T], default: str = "obdd"
    ) -> tuple[T, Part, str]:
        """`structure` in one piece, as something that has what is `needed`; and who made it.

        The backend that was asked for makes it if it can, and otherwise the `default`.
        """
        assert isinstance(needed, type)
        kind = self.method.representation
        able = issubclass(kind, needed) or (default == "obdd" and issubclass(kind, OBDD))
        method = self.method if able else registry().backend(default)
        tree, [solution] = compile_structure(
            structure, method, self.budget, prepare=self.prepare, split=False
        )
        return (
            convert(solution.representation, needed, self.budget),
            tree.parts[0],
            solution.backend,
        )

    def compiled(self, known: Mapping[int, int] | None = None) -> Compiled:
        """The system compiled; with `known` states of variables, only for those states."""
        if self.ready:
            return self.ready
        compilation = self.solve(self.flat.structure, known)
        return Compiled(self.system, self.flat, self.method, self.prepare, compilation)

    def solve(self, structure: Structure, known: Mapping[int, int] | None = None) -> Compilation:
        """Any structure over the system's variables, compiled in the way that was asked."""
        return compile_structure(
            structure, self.method, self.budget, prepare=self.prepare, known=known
        )


def checked(states: Array, backend: str) -> Array:
    """`states`, if each column is a distribution; its largest entry is refined from the others."""
    if not ((states >= 0).all() and (abs(states.sum(axis=0) - 1) <= _TOLERANCE).all()):
        raise PluginError(f'backend "{backend}" gave probabilities that do not add up to 1')
    dominant = states > 0.75
    return np.where(dominant, 1 - np.where(dominant, 0, states).sum(axis=0), states)
