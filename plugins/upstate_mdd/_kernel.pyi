from collections.abc import Callable, Sequence
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Edges: TypeAlias = Sequence[int]

class Store:
    def __init__(self, states: Sequence[int], /) -> None: ...
    def node(self, level: int, children: _Edges, /) -> int: ...
    def level(self, edge: int, /) -> int: ...
    def child(self, edge: int, level: int, state: int, /) -> int: ...
    def apply(
        self,
        op: int,
        operands: _Edges,
        best: int,
        held_level: int,
        held: Sequence[int],
        function: object,
        spend: _Spend,
        /,
    ) -> int: ...
    def from_vector(self, levels: Sequence[int], edges: _Edges, /) -> int: ...
    def swapped(self, root: int, upper: int, target: Store, /) -> int: ...
    def size(self) -> int: ...
    def flat(self, roots: _Edges, /) -> tuple[Integers, Integers, Integers, Integers]: ...

class Sifter:
    order: list[int]
    def __init__(self, store: Store, roots: _Edges, /) -> None: ...
    def sift(self, spend: _Spend, /) -> None: ...
    def copy_to(self, target: Store, /) -> list[int]: ...

def propagate(
    variable: Integers,
    offsets: Integers,
    children: Integers,
    root: int,
    p: Array,
    out: Array,
    worth: Array,
    expected: Array,
    slopes: Array,
    spend: _Spend,
    /,
) -> None: ...
