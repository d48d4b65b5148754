"""What a file holds: one or more tops, and the settings that go with them."""

from __future__ import annotations

from collections.abc import Container, Mapping
from itertools import chain, count
from typing import Any

import attrs

from upstate.errors import ModelError, suggestion
from upstate.model.blocks import Block, Operand, as_block, as_rows, as_written, from_rows, walk_all
from upstate.model.dynamics import ModelContext, behaviour_in, is_constraint, is_in_context
from upstate.model.plant import Plant
from upstate.model.spellings import spelt_as_in


def _context_of(model: Model) -> ModelContext | None:
    """The context that a model's dynamic gates need, or None if it has no such gate."""
    if not (behaviour := behaviour_in(every := walk_all(model.blocks.values()))):
        return None
    tops = tuple(top for top in model.tops if not is_constraint(model.blocks[top]))
    used = {each for block in every for each in block.inputs}
    others = (n for n, b in model.blocks.items() if b.inputs and b not in used and n not in tops)
    return ModelContext(tops, (*others,), behaviour)


@attrs.frozen(eq=False, repr=False)
class Model(Operand):
    """A loaded model. `model["name"]` is any of its components and modules.

    In a model with dynamic gates, the block comes wrapped with everything that may act on it, such
    as dependencies and other users of its spares. `blocks` has the blocks without that context.
    """

    blocks: Mapping[str, Block]
    tops: tuple[str, ...]
    name: str = ""
    mission_time: float | None = None
    performance: tuple[float, ...] | None = None  # the output in each state of the first top
    files: Mapping[str, bytes] = attrs.Factory(dict)  # what it was read from
    plant: Plant | None = None  # its event trees
    variants: Mapping[str, str] = attrs.Factory(dict)  # copies of blocks under event-tree flags
    context: ModelContext | None = None  # if it has dynamic gates; by default it is derived
    sources: Mapping[str, object] = attrs.Factory(dict)  # the place of each component's data
    warnings: tuple[str, ...] = ()  # the warnings that reading the files gave
    settings: tuple[str, ...] = ()  # the readers' options and the what-ifs, each as "name=value"
    context_is_known: bool = False  # true in a copy, so that its blocks are not searched again

    def __attrs_post_init__(self) -> None:
        if self.context is None and not self.context_is_known:
            object.__setattr__(self, "context", _context_of(self))
        object.__setattr__(self, "context_is_known", True)

    @classmethod
    def of(cls, system: Operand) -> Model:
        """Wrap any system in a model. A model is returned as it is. An unnamed top is "system"."""
        system = as_written(system)
        if isinstance(system, Model):
            return system
        top = as_block(system)
        if is_in_context(top) and all(block.name for block in top.inputs):
            return cls._of_context(top)
        blocks = {each.name: each for each in top.walk() if each.name and not is_in_context(each)}
        name = top.name or unused_name("system", blocks)
        blocks[name] = top if top.name else top.named(name)
        return cls(blocks, (name,))

    @classmethod
    def _of_context(cls, top: Any) -> Model:
        first, *names = (str(block.name) for block in top.inputs)
        named = (block for block in top.walk() if block.name and not is_in_context(block))
        count = top.arg.systems
        context = ModelContext((*names[:count],), (*names[count:],), top.arg.behaviour)
        return cls({block.name: block for block in named}, (first,), context=context)

    def with_context(self) -> Model:
        """The model with the context that its dynamic gates need. A reader calls this last.

        Constraints are removed from the tops, and `model[name]` then includes everything that acts
        on the block.
        """
        context = _context_of(self)
        return attrs.evolve(self, tops=context.systems, context=context) if context else self

    def in_context(self, block: Block) -> Block:
        """Wrap one of the model's blocks with everything that may act on it."""
        if self.context is None:
            return block
        names = (*self.context.systems, *self.context.others)
        return self.context.around(block, [self.blocks[name] for name in names])

    @property
    def block(self) -> Block:
        """The top of a model that has exactly one."""
        if len(self.tops) != 1:
            message = f"the model has {len(self.tops)} tops ({self._some_tops})."
            raise ModelError(f"{message} Choose one with --top or top=.", self._place)
        return self.in_context(self.blocks[self.tops[0]])

    def __getitem__(self, name: str) -> Block:
        return self.in_context(self.blocks[self._spelt(name)])

    def with_top(self, name: str, *more: str) -> Model:
        """The same model, with the block of that `name`, and any `more`, as its only tops."""
        tops = tuple(dict.fromkeys(map(self._spelt, (name, *more))))
        performance = self.performance if self.tops[:1] == tops[:1] else None
        plant = self.plant and self.plant.only(set(tops))
        if constraints := [top for top in tops if is_constraint(self.blocks[top])]:
            raise ModelError(f'"{constraints[0]}" is a constraint, and never fails', self._place)
        return attrs.evolve(self, tops=tops, performance=performance, plant=plant)

    def _spelt(self, name: str) -> str:
        """The model's own spelling of a name."""
        name = name if name in self.blocks else spelt_as_in(name, self.blocks)
        if name not in self.blocks:
            hint = suggestion(name, self.blocks)
            raise ModelError(f'the model has nothing named "{name}".{hint}', self._place)
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        """All blocks are pickled together, so that what they share stays one block."""
        rows, places = as_rows(self.blocks.values())
        names = {name: places[block] for name, block in self.blocks.items()}
        return _unpickled, (rows, attrs.asdict(self, recurse=False) | {"blocks": names})

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {len(self.blocks)} blocks, tops {self._some_tops}>"

    @property
    def _some_tops(self) -> str:
        return ", ".join(self.tops[:8]) + (", ..." if len(self.tops) > 8 else "")

    @property
    def _place(self) -> str | None:
        first = [*self.files][:3]
        return ", ".join(first) + (", ..." if len(self.files) > 3 else "") or None


def _unpickled(rows: list[Any], fields: dict[str, Any]) -> Model:
    blocks = from_rows(rows)
    fields["blocks"] = {name: blocks[i] for name, i in fields["blocks"].items()}
    return Model(**fields)


def unused_name(wanted: str, taken: Container[str]) -> str:
    """The name `wanted`, with a number appended if it is among the names that are `taken`.

    >>> unused_name("pump", {"pump", "pump_2"})
    'pump_3'
    """
    numbered = (f"{wanted}_{number}" for number in count(2))
    return next(name for name in chain([wanted], numbered) if name not in taken)
