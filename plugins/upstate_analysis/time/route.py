"""The route of `curve`, `mttf` and the other figures over time."""

from __future__ import annotations

from upstate.arrays import DOWN, Array
from upstate_analysis.time import lifetime
from upstate_analysis.time.average import Average
from upstate_analysis.time.frequency import frequency
from upstate_analysis.time.horizon import Horizon
from upstate_analysis.time.system import TimedSystem


class CompiledCourse(TimedSystem):
    """A compiled system, whose figures come from methods that evaluate many times at once."""

    def mttf(self) -> float:
        return lifetime.mean(self)

    def time_to(self, level: float) -> float:
        return lifetime.time_to(self, level)

    def mean_unreliability(self, end: float) -> float:
        return float(Average.of(self, Horizon.mission(self, end)).means[DOWN])

    def long_run(self) -> list[float]:
        means: list[float] = Average.of(self, Horizon.long_run(self)).means.tolist()
        return means

    def frequency(self, times: Array) -> Array:
        return frequency(self, times)

    def sides(self, end: float) -> Array:
        return Horizon.mission(self, end).sides()
