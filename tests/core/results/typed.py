"""Checked by mypy, never run. An ignore that is not needed is an error, so each marks a catch."""

import upstate

pump = upstate.Component("pump", reliability=0.9)
upstate.Component("pump", reliabilty=0.9)  # type: ignore[call-arg]
upstate.Component("pump", label=3)  # type: ignore[arg-type]
print(upstate.reliability(pump).reliabilty)  # type: ignore[attr-defined]
name: str = upstate.reliability(pump).unreliability  # type: ignore[assignment]
print(upstate.importance(pump).components["pump"].birnbaum)
print(upstate.importance(pump).components["pump"].birnbam)  # type: ignore[attr-defined]
