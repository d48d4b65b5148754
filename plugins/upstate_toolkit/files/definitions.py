"""Named definitions in any order, resolved into blocks, with errors that say where."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from operator import itemgetter, methodcaller
from typing import Any, Generic, NamedTuple, TypeVar

from upstate.errors import ModelError, suggestion
from upstate.model.spellings import normalised

T = TypeVar("T")
_SPELLING = "other spelling"


class _Definition(NamedTuple, Generic[T]):
    kind: str
    place: object
    uses: Mapping[str, object]
    build: Callable[[Mapping[str, T]], T]


class Definitions(Generic[T]):
    """Things that refer to each other by name. A place is anything that prints as "file:line"."""

    def __init__(self) -> None:
        self._all: dict[str, _Definition[T]] = {}
        # In a model file: reads an entry that is a number, a parameter or a distribution.
        self.number: Callable[[Any], Any] = methodcaller("number")

    def define(
        self,
        name: str,
        kind: str,
        place: object,
        build: Callable[[Mapping[str, T]], T],
        uses: Mapping[str, object] | None = None,
    ) -> None:
        """Add a definition of a `kind`, such as "gate".

        `uses` has the place at which it refers to each other name. `build` later gets the things
        that are built by then, by name, and returns this one.
        """
        if first := self._all.get(name):
            message = f'"{name}" is defined twice: as this {kind}, and as the {first.kind} at '
            raise ModelError(message + str(first.place), place)
        self._all[name] = _Definition(kind, place, uses or {}, build)

    def add(self, name: str, kind: str, place: object, thing: T) -> None:
        """Add something that is already built."""
        self.define(name, kind, place, lambda _: thing)

    def kind(self, name: str) -> str | None:
        """What `name` is defined as, if it is."""
        return self._all[name].kind if name in self._all else None

    @property
    def kinds(self) -> set[str]:
        """The kinds of all the definitions."""
        return {definition.kind for definition in self._all.values()}

    @property
    def places(self) -> dict[str, object]:
        """Where each thing is defined."""
        return {name: definition.place for name, definition in self._all.items()}

    def unused(self, kinds: Collection[str]) -> list[str]:
        """The definitions of these kinds that no other uses."""
        used = {name for definition in self._all.values() for name in definition.uses}
        return [name for name, d in self._all.items() if d.kind in kinds and name not in used]

    def resolve(self) -> dict[str, T]:
        """Build everything, each after what it uses; the result is in the order of definition."""
        self._add_other_spellings()
        built: dict[str, T] = {}
        path: dict[str, Iterator[str]] = {}
        for start, definition in self._all.items():
            stack = [] if start in built else [start]
            path[start] = iter(definition.uses)
            while stack:
                name = stack[-1]
                for used in path[name]:
                    if used not in built:
                        if used in path or used not in self._all:
                            raise self._bad_use(stack, used)
                        stack.append(used)
                        path[used] = iter(self._all[used].uses)
                        break
                else:
                    built[name] = self._build(stack.pop(), built)
        return {name: built[name] for name in self._all if self._all[name].kind != _SPELLING}

    def _add_other_spellings(self) -> None:
        """A use whose accents are composed otherwise than in the definition means the same."""
        spellings = {normalised(name): name for name in self._all if not name.isascii()}
        if not spellings:
            return
        for definition in list(self._all.values()):
            for used, place in definition.uses.items():
                if used not in self._all and (meant := spellings.get(normalised(used))):
                    self.define(used, _SPELLING, place, itemgetter(meant), {meant: place})

    def _build(self, name: str, built: Mapping[str, T]) -> T:
        kind, place, _, build = self._all[name]
        try:
            return build(built)
        except ModelError as error:
            if error.place:
                raise
            subject = f'{kind} "{name}": '
            raise ModelError(f"{subject}{error}", place) from None

    def _bad_use(self, stack: list[str], used: str) -> ModelError:
        kind, _, uses, _ = self._all[stack[-1]]
        if used not in self._all:
            hint = suggestion(used, self._all.keys() - {stack[-1]})
            message = f'{kind} "{stack[-1]}" uses "{used}", which is not defined.{hint}'
        else:
            cycle = [*stack[stack.index(used) :], used]
            shown = cycle if len(cycle) <= 20 else [*cycle[:10], "...", *cycle[-10:]]
            message = f'"{used}" depends on itself: {" -> ".join(shown)}'
        return ModelError(message, uses[used])
