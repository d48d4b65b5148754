"""Write Galileo."""

from __future__ import annotations

import math
import re

from upstate import TIME, Exponential, Law, Lifetime, Model, Repairable, Weibull
from upstate.errors import warn
from upstate.model.laws import Fixed, Missing
from upstate.plugin import Op
from upstate_formats.faults import FaultTree, cannot, unreliability, warn_of_holds

# Storm cuts lines at spaces and comments, quoted or not, and puts names into regular expressions.
_FOR_STORM = re.compile(r"(?:[\w!#%&',.:<>@~-]|/(?!/))+")


def write(model: Model) -> str:
    tree = FaultTree(model, "Galileo", constants=False)
    warn_of_holds(tree.events.values(), "Galileo")
    lines = [f"toplevel {_quoted(str(model.block.name))};"]
    for name, op, inputs, k, *_ in reversed(tree.gates.values()):
        if op in (Op.NOT, Op.XOR) or not inputs:
            raise cannot("Galileo", f'the {op if inputs else "constant"} in "{name}"')
        kind = f"{k}of{len(inputs)}" if op is Op.ATLEAST else op
        lines.append(f"{_quoted(name)} {kind} {' '.join(map(_quoted, inputs))};")
    for name, event in tree.events.items():
        lines.append(" ".join([_quoted(name), *_attributes(event.law, name)]) + ";")
    if model.mission_time is not None and any(event.law.timed for event in tree.events.values()):
        warn(f"Galileo has no mission time: give --time {model.mission_time:g} with this file")
    if model.plant:
        warn("Galileo has no event trees: the initiators and their frequencies are left out")
    if any(getattr(block, "label", "") for block in model.blocks.values()):
        warn("Galileo has no labels: they are left out")
    if awkward := [name for name in (*tree.gates, *tree.events) if not _FOR_STORM.fullmatch(name)]:
        warn(f'Storm cannot read {len(awkward)} of the names in this file, such as "{awkward[0]}"')
    if any(isinstance(event.law, Repairable) for event in tree.events.values()):
        warn("Storm cannot read the repairs in this file")
    return "\n".join(lines) + "\n"


def _attributes(law: Law, name: str) -> list[str]:
    if isinstance(law, Missing):
        return []
    if isinstance(law, Fixed):
        return [f"prob={unreliability(law)}", "dorm=0"]
    if law.values_used == [TIME] and (values := _parameters(law)):
        return [*(f"{key}={value!r}" for key, value in values.items()), "dorm=0"]
    raise cannot("Galileo", f'the law of "{name}"')


def _parameters(law: Law) -> dict[str, object]:
    match law:
        case Exponential(time=time) if time is TIME:
            return {"lambda": law.rate}
        case Repairable(initial=0, time=time) if time is TIME:
            return {"lambda": law.rate, "repair": law.repair_rate}
        case Weibull(shift=0, time=time) if time is TIME:
            return {"shape": law.shape, "rate": law.scale}
        case Lifetime(distribution=frozen) if len(frozen.args) == 1 and {*frozen.kwds} == {"scale"}:
            [shape], scale = frozen.args, float(frozen.kwds["scale"])
            if frozen.dist.name == "erlang":
                return {"lambda": 1 / scale, "phases": int(shape)}
            if frozen.dist.name == "lognorm":
                return {"mean": math.log(scale), "stddev": float(shape)}
    return {}


def _quoted(name: str) -> str:
    if '"' in name or not name.isprintable():
        raise cannot("Galileo", f"the name {name!r}")
    return f'"{name}"'
