"""Voted groups of alike channels, and their approximation in annex B of IEC 61508-6."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import attrs

from upstate import TIME, Block, Component, Law, ModelError, Module, PeriodicTest, at_least
from upstate.model.quantities import Value
from upstate.plugin import Op, Recipe, Scenario, located, suggestion
from upstate_safety.keys import IDEAL_TEST, MODE_KEYS
from upstate_safety.laws import Channel
from upstate_toolkit.files import Definitions
from upstate_toolkit.files.entry import Entry

SOURCE = "IEC 61508-6:2010, annex B.3.2.2"
_ARCHITECTURES = ((1, 1), (1, 2), (2, 2), (2, 3), (1, 3))  # (M, N) with a formula in annex B
_CHANNEL_KEYS = tuple(
    key for key in ("first_test", *MODE_KEYS, *IDEAL_TEST) if not key.startswith("detected")
)
_COMMON_CAUSE_KEYS = (*MODE_KEYS, "test_detection", "repair_failure")
_KEYS = ("lambda_du", "lambda_dd", "beta", "beta_d", "test_interval", "mttr", "mrt", *_CHANNEL_KEYS)
_FLAGS = ("staggered", "test_available")
_MOST_CHANNELS = 100


def voted_group(
    name: str,
    vote: str,
    *,
    lambda_du: Value,
    test_interval: Value,
    lambda_dd: Value = 0.0,
    beta: Value = 0.0,
    beta_d: Value = 0.0,
    mttr: Value | None = None,
    mrt: Value | None = None,
    staggered: bool = False,
    **tests: Any,
) -> Module:
    """A group of N alike channels, of which M must work, with their common-cause failure.

    Its components are named like "sensors 1", "sensors 2" and "sensors common cause".

    Args:
        name: The name of the group, which the names of its components begin with.
        vote: The architecture MooN, such as "2oo3".
        lambda_du: A channel's rate of dangerous failures that its diagnostics do not detect.
        test_interval: The time between two proof tests of a channel.
        lambda_dd: A channel's rate of dangerous failures that its diagnostics detect.
        beta: The share of the undetected failures that strike all channels at once.
        beta_d: The share of the detected failures that strike all channels at once.
        mttr: The mean time to restore a channel after a detected failure.
        mrt: The mean repair time after a test. By default it is `mttr`, or else 0.
        staggered: Whether the channels are tested in turn, evenly spread. Each test then finds a
            common-cause failure.
        **tests: Further keys of a tested component, such as `test_coverage`.

    >>> from upstate import safety
    >>> pair = voted_group("sensors", "1oo2", lambda_du=2e-6, test_interval=8760)
    >>> f"{safety(pair, time=8760).pfd_avg:.6e}"
    '1.009833e-04'
    """
    written = {"lambda_du": lambda_du, "test_interval": test_interval, "lambda_dd": lambda_dd}
    written |= {"beta": beta, "beta_d": beta_d, **tests}
    keys = {"vote": vote, "mttr": mttr, "mrt": mrt, "staggered": staggered, **written}
    recipe = Recipe(_from_settings, keys, ("vote", "staggered", *_KEYS))
    match = re.fullmatch(r"(\d{1,3})oo(\d{1,3})", str(vote))
    m, n = map(int, match.groups()) if match else (0, 0)
    if not 1 <= m <= n <= _MOST_CHANNELS:
        raise ModelError(
            f'a vote is written like "2oo3", with no more needed than there are: not "{vote}"'
        )
    for key, share in {"beta": beta, "beta_d": beta_d}.items():
        Scenario().within(share, key, 1)
    if lambda_dd != 0 and mttr is None:
        raise ModelError("lambda_dd needs an mttr")
    for key in tests:
        if key not in _CHANNEL_KEYS:
            raise ModelError(f'a voted group has no key "{key}".{suggestion(key, _KEYS)}')
    if (first := tests.pop("first_test", None)) is not None and staggered:
        raise ModelError("give first_test or staggered, not both")
    if n == 1:
        beta = beta_d = 0.0

    def part(title: str, undetected: Value, detected: Value, **more: Any) -> Component:
        data = {"rate": undetected * lambda_du, "test_interval": test_interval, **more}
        if lambda_dd != 0:
            data |= {"detected_rate": detected * lambda_dd, "detected_mttr": mttr}
        return Component(f"{name} {title}", mttr=mttr if mrt is None else mrt or None, **data)

    shared = {key: value for key, value in tests.items() if key in _COMMON_CAUSE_KEYS}
    if (in_test := tests.get("test_rate")) is not None:
        shared |= {"test_rate": beta * in_test, "test_duration": tests.get("test_duration")}
        tests["test_rate"] = (1 - beta) * in_test
    firsts = [test_interval * i / n if staggered else first for i in range(1, n + 1)]
    channels = [
        part(str(i), 1 - beta, 1 - beta_d, first_test=t, **tests) for i, t in enumerate(firsts, 1)
    ]
    group = at_least(m, *channels)
    if beta != 0 or (beta_d != 0 and lambda_dd != 0):
        if staggered and "partial_interval" in tests:
            raise ModelError("a common cause cannot be used with both staggered and partial tests")
        timing = {"test_interval": firsts[0]} if staggered else {"first_test": first}
        group &= part("common cause", beta, beta_d, **timing, **shared)
    return attrs.evolve(group.named(name), recipe=recipe)


def _from_settings(name: str, vote: str, **keys: Any) -> Module:
    """As `voted_group`, with values as they come from the command line."""
    keys = {
        key: float(value) if isinstance(value, Decimal) else value for key, value in keys.items()
    }
    for key in (key for key in _FLAGS if isinstance(keys.get(key), str)):
        if keys[key] not in ("true", "false"):
            raise ModelError(f"{key} is true or false")
        keys[key] = keys[key] == "true"
    return voted_group(name, vote, **keys)


def define(definitions: Definitions[Block], name: str, entry: Entry) -> None:
    """The section [voted] of the model file. Its channels are components of the model too."""
    fields = entry.table(["vote", "staggered", "label", *_KEYS])
    if missing := [key for key in ("vote", "lambda_du", "test_interval") if key not in fields]:
        raise entry.error(f"a voted group needs {' and '.join(missing)}")
    vote, label = fields.pop("vote").of(str), fields.pop("label", None)
    data = {k: v.of(bool) if k in _FLAGS else definitions.number(v) for k, v in fields.items()}
    with located(entry, f'group "{name}"'):
        group = voted_group(name, vote, **data)
    for block in group.walk():
        if isinstance(block, Component):
            definitions.add(block.name, "component", entry, block)
    definitions.add(
        name, "module", entry, attrs.evolve(group, label=label.of(str)) if label else group
    )


class Approximation(NamedTuple):
    """A voted group's PFDavg alone: exactly, and by annex B of IEC 61508-6."""

    group: str
    architecture: str
    exact: float
    approximation: float


class _Rates(NamedTuple):
    undetected: float
    detected: float
    interval: float
    mrt: float
    mttr: float

    @property
    def times(self) -> tuple[float, float, float]:
        return self.interval, self.mrt, self.mttr


def annex_b(group: Block) -> tuple[str, float] | None:
    """The architecture and the approximation, if a block is a voted group that has one."""
    vote, common = group, None
    if isinstance(group, Module) and group.op is Op.AND and len(group.inputs) == 2:
        vote, common = group.inputs
    if not (isinstance(vote, Module) and vote.op is Op.ATLEAST):
        return None
    m, n, own = vote.arg, len(vote.inputs), {*map(_rates, vote.inputs)}
    if (m, n) not in _ARCHITECTURES or len(own) > 1:
        return None
    [alone] = own
    if alone is None:
        return None
    shared = alone._replace(undetected=0, detected=0) if common is None else _rates(common)
    if not shared or shared.times != alone.times:
        return None
    du, dd = alone.undetected + shared.undetected, alone.detected + shared.detected

    def down_time(parts: int) -> float:
        """The standard's tCE, tGE and tG2E."""
        return (du * (alone.interval / parts + alone.mrt) + dd * alone.mttr) / (du + dd or 1)

    if m == n:
        return f"{m}oo{n}", n * (du + dd) * down_time(2)
    failures = n - m + 1
    independent = math.perm(n, failures) * (alone.undetected + alone.detected) ** failures
    independent *= math.prod(map(down_time, range(2, failures + 2)))
    together = shared.detected * alone.mttr + shared.undetected * (alone.interval / 2 + alone.mrt)
    return f"{m}oo{n}", independent + together


def _rates(block: Block) -> _Rates | None:
    """The rates and times of a component with a perfect test, or None for any other block."""
    law: Law | None = getattr(block, "law", None)
    data: Mapping[str, Any] = law.data if isinstance(law, Channel) else {}
    if type(law) is PeriodicTest and law.first is None:
        data = {"rate": law.rate, "test_interval": law.interval, "repair_rate": law.repair_rate}
    known = {"rate", "test_interval", "repair_rate", "detected_rate", "detected_mttr"}
    if not {"test_interval"} <= data.keys() <= known or getattr(law, "time", None) is not TIME:
        return None
    mean = {key: float(Scenario().value(value)) for key, value in data.items() if value is not None}
    if mean.get("repair_rate") == 0:
        return None
    mrt = 1 / mean.get("repair_rate", math.inf)
    mttr = mean.get("detected_mttr", mrt)
    return _Rates(mean["rate"], mean.get("detected_rate", 0), mean["test_interval"], mrt, mttr)
