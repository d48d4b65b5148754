from collections.abc import Callable

from upstate.plugin import Integers

def spread(
    arcs: Integers, up: Integers, reached: Integers, spend: Callable[[float, float], None], /
) -> None: ...
