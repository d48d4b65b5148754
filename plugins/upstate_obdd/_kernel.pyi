from collections.abc import Callable
from typing import TypeAlias

from upstate.plugin import Array, Integers

_Spend: TypeAlias = Callable[[float, float], None]
_Columns: TypeAlias = tuple[Integers, Integers, Integers, int]

def build(gates: tuple[Integers, ...], order: Integers, spend: _Spend, /) -> _Columns: ...
def schedule(
    order: Integers, level: Integers, low: Integers, high: Integers, root: int, reuse: bool, /
) -> tuple[Integers, int, int]: ...
def evaluate(
    program: Integers,
    places: int,
    root: int,
    p: Array,
    out: Array,
    first: int,
    last: int,
    spend: _Spend,
    /,
) -> None: ...
def minimal_sets(
    order: Integers,
    level: Integers,
    low: Integers,
    high: Integers,
    root: int,
    monotone: bool,
    flip: bool,
    primes: bool,
    most: int,
    spend: _Spend,
    /,
) -> _Columns: ...
def completions(
    order: Integers,
    level: Integers,
    low: Integers,
    high: Integers,
    root: int,
    monotone: bool,
    flip: bool,
    jointly: bool,
    p: Array,
    out: Array,
    spend: _Spend,
    /,
) -> None: ...
def reduce(
    order: Integers, level: Integers, low: Integers, high: Integers, root: int, spend: _Spend, /
) -> _Columns: ...
def gradient(
    program: Integers,
    places: int,
    root: int,
    p: Array,
    seed: Array,
    out: Array,
    spend: _Spend,
    /,
) -> None: ...
def differences(
    order: Integers,
    level: Integers,
    low: Integers,
    high: Integers,
    root: int,
    p: Array,
    wanted: Integers,
    out: Array,
    spend: _Spend,
    /,
) -> None: ...

OPERATORS: tuple[str | int, ...]  # each name, and then its number in the kernels

class Families:
    dropped: bool
    def __init__(self, costs: Integers, spend: _Spend) -> None: ...
    def single(self, level: int) -> int: ...
    def either(self, f: int, g: int) -> int: ...
    def cheap(self, f: int, room: int) -> int: ...
    def both(self, f: int, g: int, room: int) -> int: ...
    def unless(self, f: int, g: int) -> int: ...
    def surveys(
        self,
        level: Integers,
        low: Integers,
        high: Integers,
        roots: Integers,
        rooms: Integers,
        cutoffs: Array,
        chances: Array,
        held: Integers,
        listed: int,
    ) -> list[tuple[float, float, list[tuple[float, list[int]]]]]: ...
    def table(self, root: int) -> _Columns: ...

def truncated(
    gates: tuple[Integers, ...],
    order: Integers,
    costs: Integers,
    limit: int,
    state: bool,
    spend: _Spend,
    /,
) -> tuple[_Columns, bool]: ...
def enclose(
    gates: tuple[Integers, ...], order: Integers, p: Array, width: int, spend: _Spend, /
) -> tuple[float, float, float, float, bool]: ...
def build_forest(
    gates: tuple[Integers, ...], order: Integers, roots: Integers, spend: _Spend, /
) -> _Columns: ...
def forest_failures(
    level: Integers,
    low: Integers,
    high: Integers,
    roots: Integers,
    p: Array,
    out: Array,
    spend: _Spend,
    /,
) -> None: ...
def forest_slopes(
    level: Integers,
    low: Integers,
    high: Integers,
    roots: Integers,
    p: Array,
    weights: Array,
    out: Array,
    spend: _Spend,
    /,
) -> None: ...
