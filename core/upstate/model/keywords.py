"""The keywords of a component's data, for type checkers and for completion."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeAlias, TypedDict

from upstate.model.laws import Law
from upstate.model.quantities import Quantity

_Value: TypeAlias = float | Decimal | Fraction | Quantity | None


class ComponentData(TypedDict, total=False):
    """The keywords of the core and of the bundled plugins. Other plugins' laws can use `law`."""

    reliability: _Value | Sequence[float]
    unreliability: _Value | Sequence[float]
    rate: _Value
    mttf: _Value
    weibull: Mapping[str, _Value] | Law
    states: Sequence[float | Callable[[Any], Any]] | Callable[[Any], Any] | Law | Any
    degradation: Sequence[_Value] | Law
    lifetime: Any
    law: Law
    mttr: _Value
    repair_rate: _Value
    test_interval: _Value
    first_test: _Value
    initial: _Value
    at_time: _Value
    share: _Value
    markov: Mapping[str, Any]
    standby: Mapping[str, _Value]
    test_coverage: _Value
    overhaul_interval: _Value
    partial_interval: _Value
    partial_coverage: _Value
    detected_rate: _Value
    detected_mttr: _Value
    test_duration: _Value
    test_available: bool
    test_rate: _Value
    test_failure: _Value
    test_detection: _Value
    repair_failure: _Value
