from collections.abc import Callable
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Gates: TypeAlias = tuple[Integers, ...]
_Circuit: TypeAlias = tuple[Integers, Integers, Integers, int, int]

def min_fill(
    variables: int, gates: _Gates, seed: int, spend: _Spend, /
) -> tuple[Integers, int]: ...
def compile(
    variables: int, gates: _Gates, root: int, rank: Integers, spend: _Spend, /
) -> _Circuit: ...
def evaluate(circuit: _Circuit, p: Array, seed: Array, out: Array, spend: _Spend, /) -> None: ...
