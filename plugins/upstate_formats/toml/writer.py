"""Write the TOML model file."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from upstate import Block, Component, Model, Module
from upstate.model.model import unused_name
from upstate.model.ops import BOOLEAN
from upstate.plugin import Behaviour, Op, provided
from upstate_formats.faults import all_blocks, cannot
from upstate_formats.quantities import parameters
from upstate_formats.toml.expression import BARE_NAME, CONSTANTS
from upstate_formats.toml.groups import CommonCauseGroups
from upstate_formats.toml.laws import QuantityWriter, quantities_in, written_data
from upstate_formats.toml.reader import FORMAT
from upstate_formats.toml.text import assignments, quoted_key
from upstate_toolkit.editing.edits import edited
from upstate_toolkit.fault_logic import fault_view

_SIGNS = {Op.AND: " & ", Op.OR: " | ", Op.XOR: " ^ "}
_ONLY_TEXT = ("modules", "faults", "networks", "variants", "held")
_MAX_INLINE = 200  # characters of an unnamed module, beyond which it gets a line of its own


def write(model: Model) -> str:
    if model.context and model.context.systems != model.tops:
        raise cannot("TOML", "a dynamic model under another top than its own")
    blocks = all_blocks(model)
    if holds := {
        block.name: _state(block) for block in blocks if block.name and block.held is not None
    }:
        model = edited(model, {name: {"held": None} for name in holds})
        blocks = all_blocks(model)
    groups = CommonCauseGroups(model, blocks)
    parts = (b for b in blocks if isinstance(b, Component) and b not in groups.blocks)
    components = {part.name: part for part in parts} | groups.members
    sections: dict[str, dict[str, Any]] = {
        "components": {name: written_data(part.released()) for name, part in components.items()},
        "common_cause": groups.entries,
        **_LogicSections(blocks, groups.blocks).sections,
        "variants": dict(model.variants),
        "held": holds,
    }
    for kind in provided("blocks").values():
        for title, table in (kind.describe(model) if kind.describe else {}).items():
            sections[f"{kind.name}.{title}"] = dict(table)
    of_numbers = [title for title in sections if title not in _ONLY_TEXT]
    numbers = QuantityWriter(parameters(quantities_in([sections[title] for title in of_numbers])))
    sections = {
        "parameters": {name: numbers.spelled_out(q) for q, name in numbers.names.items()},
        **sections,
        **{title: numbers.value(sections[title]) for title in of_numbers},
    }
    settings = {
        "format": FORMAT,
        "name": model.name or None,
        "top": model.tops[0] if len(model.tops) == 1 else list(model.tops),
        "mission_time": model.mission_time,
        "performance": model.performance,
    }
    networks = {
        f"networks.{quoted_key(name)}": fields for name, fields in sections.pop("networks").items()
    }
    lines = assignments(settings)
    for title, entries in (sections | networks).items():
        lines += ["", f"[{title}]", *assignments(entries)] if entries else []
    return "\n".join(lines) + "\n"


def _state(block: Block) -> str | int | None:
    words = block.state_names or (("down", "up") if block.states == 2 else ())
    return words[block.held or 0] if words else block.held


class _LogicSections:
    """Each module as an expression. One that was stated in fault logic is written that way."""

    def __init__(self, blocks: list[Block], elsewhere: set[Block]) -> None:
        self.sections: dict[str, dict[str, Any]] = {
            "modules": {},
            "faults": {},
            "networks": {},
            "dynamic": {},
        }
        self._names = {block: block.name for block in blocks if block.name}
        self._taken = set(self._names.values())
        # The text of each unnamed module: in success logic (False), and in fault logic (True).
        self._inline: dict[Block, dict[bool, str]] = {}
        uses = Counter(each for block in blocks for each in block.inputs)
        for block in blocks:
            if isinstance(block, Module) and block not in elsewhere:
                self._add(block, uses[block] > 1 and bool(block.inputs))

    def _add(self, module: Module, shared: bool) -> None:
        if module.op is Op.NETWORK:
            self.sections["networks"][self._define(module)] = self._network(module)
        elif isinstance(module.arg, Behaviour):
            entry = module.arg.describe([self._name(each) for each in module.inputs])
            self.sections["dynamic"][self._define(module)] = entry | {"label": module.label or None}
        elif module.op is Op.DYNAMIC:
            raise cannot("TOML", f'"{module.name}", which is taken from another dynamic model')
        elif not module.inputs and module.op in _SIGNS and not self._taken.isdisjoint(CONSTANTS):
            self.sections["modules"][self._define(module)] = {
                "inputs": [],
                "table": [int(module.op is Op.AND)],
            }
        elif module.op is Op.TABLE:
            inputs = [self._name(each) for each in module.inputs]
            self.sections["modules"][self._define(module)] = {
                "inputs": inputs,
                "table": module.arg.values,
            }
        else:
            texts = self._inline[module] = {False: self._expression(module, False)}
            if module.op in BOOLEAN and all(
                each in self._names or True in self._inline[each] for each in module.inputs
            ):
                texts[True] = self._expression(module, True)
            if module.name or shared or len(texts[False]) > _MAX_INLINE:
                self._list(module)

    def _list(self, module: Module) -> None:
        texts = self._inline.pop(module)
        fault = module.fault and True in texts
        notes = {key: getattr(module, key) for key in ("label", "test_cost", "state_names")}
        notes = {key: value for key, value in notes.items() if value}
        entry = {"expression": texts[fault], **notes} if notes else texts[fault]
        self.sections["faults" if fault else "modules"][self._define(module)] = entry

    def _define(self, module: Module) -> str:
        if module not in self._names:
            self._names[module] = unused_name(f"module_{len(self._names)}", self._taken)
        return self._names[module]

    def _name(self, block: Block) -> str:
        if isinstance(block, Module) and block not in self._names:
            self._list(block)
        return self._names[block]

    def _expression(self, module: Module, fault: bool) -> str:
        op, k, negated = fault_view(module) if fault else (module.op, module.arg, False)
        inputs = [self._operand(each, fault) for each in module.inputs]
        if op in _SIGNS:
            text = _SIGNS[op].join(inputs) or ("true" if op is Op.AND else "false")
        elif op in (Op.NOT, Op.THRESHOLD):
            text = f"~{inputs[0]}" if op is Op.NOT else f"{inputs[0]} >= {k}"
        elif op in (Op.ATLEAST, Op.KTH):
            text = f"atleast({k}, {', '.join(inputs)})" if inputs else "true"
        else:
            text = f"{op}({', '.join(inputs)})"
        return f"~({text})" if negated else text

    def _operand(self, block: Block, fault: bool) -> str:
        if block not in self._names:
            bare = (
                not isinstance(block, Module)
                or block.op not in (*_SIGNS, Op.THRESHOLD)
                or not block.inputs
            )
            return self._inline[block][fault] if bare else f"({self._inline[block][fault]})"
        name = self._names[block]
        return (
            name
            if re.fullmatch(BARE_NAME, name) and name not in CONSTANTS
            else f"`{name.replace('`', '``')}`"
        )

    def _network(self, module: Module) -> dict[str, Any]:
        topology, needs = module.arg, [self._name(each) for each in module.inputs]
        labels: dict[str, None] = {}
        for label in topology.labels:
            labels[unused_name(str(label), labels)] = None
        nodes = list(labels)
        ends = {end for link in topology.links for end in link[:2]}
        if lone := {topology.source, *topology.terminals, *topology.failing} - ends:
            raise cannot("TOML", f'the node "{nodes[min(lone)]}", which has no link')
        rows = [
            ([nodes[a], nodes[b], need], arc)
            for (a, b, arc), need in zip(topology.links, needs, strict=False)
        ]
        failing = dict(zip((nodes[i] for i in topology.failing), needs[len(rows) :], strict=True))
        return {
            "source": nodes[topology.source],
            "terminals": [nodes[i] for i in topology.terminals],
            "require": None if topology.every else "any",
            "nodes": failing or None,
            "links": [row for row, arc in rows if not arc] or None,
            "arcs": [row for row, arc in rows if arc] or None,
        }
