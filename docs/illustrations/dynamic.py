"""The pictures of the page on spares, order and shared repair."""

import upstate
from upstate.plugin import Lines


def spares() -> Lines:
    """The reliability of a pump with a hot, a warm and a cold spare."""
    duty, standby = (upstate.Component(name, rate=1e-3) for name in ("duty", "standby"))
    series = {}
    for name, dormancy in {"hot (1)": 1, "warm (0.5)": 0.5, "cold (0)": 0}.items():
        pumps = upstate.spare(duty, standby, dormancy=dormancy)
        [series[name]] = upstate.curve(pumps, until=3000, points=61).chart().series.values()
    return Lines(series, "time in hours", "reliability")


def shared_spare() -> upstate.Block:
    a, b, c = (upstate.Component(name, rate=1e-3) for name in "abc")
    lines = upstate.spare(a, c).named("line 1") & upstate.spare(b, c).named("line 2")
    return lines.named("system")


def pictures() -> dict[str, str]:
    return {
        "dynamic-shared-spare": upstate.draw(shared_spare(), "fault-tree").svg,
        "dynamic-spares": upstate.draw(spares()).svg,
        "dynamic-mission": upstate.draw(upstate.curve(upstate.load("examples/mission.toml"))).svg,
    }
