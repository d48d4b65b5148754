from collections.abc import Callable, Sequence
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Rows: TypeAlias = Sequence[Sequence[int]]

def explore(
    rows: _Rows,
    inputs: _Rows,
    outputs: Sequence[int],
    symmetries: Sequence[_Rows],
    coins: Sequence[float],
    most_states: int,
    spend: _Spend,
    /,
) -> tuple[Integers, Integers, Integers, Integers, Integers, Integers, Array]: ...
def uniformised(
    sources: Integers,
    targets: Integers,
    rates: Array,
    initial: Array,
    labels: Integers,
    reward: Array,
    count: int,
    times: Array,
    spend: _Spend,
    /,
) -> Array: ...
