from collections.abc import Callable
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Columns: TypeAlias = tuple[Integers, Integers, Integers]

def order_nodes(
    offsets: Integers, neighbours: Integers, marked: Integers, first: int, spend: _Spend, /
) -> Integers: ...
def undirected_probability(
    steps: Integers, every: bool, p: Array, spend: _Spend, /
) -> tuple[float, float]: ...
def directed_probability(
    steps: Integers, every: bool, p: Array, spend: _Spend, /
) -> tuple[float, float]: ...
def undirected_diagram(steps: Integers, every: bool, spend: _Spend, /) -> _Columns: ...
def directed_diagram(steps: Integers, every: bool, spend: _Spend, /) -> _Columns: ...
