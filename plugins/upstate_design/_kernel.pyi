from collections.abc import Callable, Sequence
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Levels: TypeAlias = Sequence[tuple[Array, Integers, Array]]

def merge(
    a: Array, b: Array, series: bool, max_cost: float, spend: _Spend, /
) -> tuple[Array, Integers]: ...
def frontier(
    levels: _Levels, root: int, floor: float, max_cost: float, memory: int, spend: _Spend, /
) -> tuple[Array, Integers]: ...
def diagram(
    levels: _Levels, root: int, floor: float, exact: bool, edges: Sequence[float], spend: _Spend, /
) -> tuple[Integers, Integers, Array]: ...
def cheapest(
    children: Sequence[Integers], costs: Sequence[Array], allowed: Integers, out: Sequence[Array], /
) -> None: ...
