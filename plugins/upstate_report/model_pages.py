"""The model as a reviewer checks it: its drawings, its inputs and its assumptions."""

from __future__ import annotations

import os
from collections.abc import Iterator

import numpy as np

import upstate
from upstate import Block, Budget, Component, Model, Module, Reliability, UpstateError
from upstate.model.blocks import walk_all
from upstate.model.quantities import Value
from upstate.plugin import Scenario, Table, provided
from upstate.results.tables import cell, labelled
from upstate_report import fault_tree, sheets, views
from upstate_report.markup import figure, note, table, text
from upstate_report.outline import unreliabilities
from upstate_toolkit.editing.edits import written_components
from upstate_toolkit.files.entry import Entry
from upstate_toolkit.lowering.flatten import flatten

_FEW = 22  # blocks that a block diagram shows legibly on a page
_LINKS = 8
_FOR_GATES = 10  # seconds for the probabilities of all gates
_SOUGHT = 2000  # with more components, TOML line numbers are left out: each needs a search


def drawings(model: Model, known: dict[Block, Reliability], budget: Budget) -> str:
    """The drawings of a model, as HTML. `known` has unreliabilities that are already computed."""
    first = model.with_top(model.tops[0])
    view, parts = views.usual_view(first) if len(model.tops) == 1 else "fault-tree", []
    if (network := views.first_network(first.block)) is not None:
        try:
            colour = upstate.importance(first, measures=["birnbaum"], budget=budget)
        except UpstateError:
            colour = None
        parts.append(figure(first, "network", colour=colour))
    if view == "blocks" and _is_series_parallel(first.block):
        parts.append(figure(first, view, max_nodes=_FEW, budget=budget, known=known))
    elif view != "network":
        parts.append(_tree(model, [*_roots(model)], known, budget))
    elif network is not None and (nested := [block for block in network.inputs if block.inputs]):
        parts.append(_tree(model, nested, known, budget))
    return "".join(parts)


def _is_series_parallel(top: Block) -> bool:
    """Whether a system is series-parallel, and small enough to be drawn whole."""
    blocks = list(top.walk())
    gates = [block for block in blocks if isinstance(block, Module)]
    return sum(len(gate.inputs) for gate in gates) < _FEW and all(
        gate.op in views.IN_BLOCK_DIAGRAM and len(gate.inputs) <= 9 for gate in gates
    )


def _roots(model: Model) -> Iterator[Block]:
    """The tops and the constraints to draw. A sequence is replaced by its fault trees."""
    sequences = {each.name for each in model.plant.sequences} if model.plant else set()
    seen = set()
    for name in (*model.tops, *(model.context.others if model.context else ())):
        if name not in sequences:
            yield model.blocks[name]
            continue
        pending = [*model.blocks[name].inputs]
        while pending:
            if (block := pending.pop()) not in seen and block.inputs:
                seen.add(block)
                if block.name:
                    yield block
                else:
                    pending += block.inputs


def _tree(model: Model, roots: list[Block], known: dict[Block, Reliability], budget: Budget) -> str:
    pages = sheets.sheets(roots, budget)
    brief = Budget(min(budget.timeout, _FOR_GATES), budget.max_memory, budget.jobs)
    numbers = unreliabilities(model, [page.root for page in pages], brief, known)
    parts = []
    if len(pages) > 1:
        parts.append(note(f"There are {len(pages)} sheets. A triangle leads to a gate's inputs."))
    for page in pages:
        links = [f'<a href="#sheet-{n}">{n}</a>' for n in page.used_on[:_LINKS]]
        links += ["and more"] * (len(page.used_on) > _LINKS)
        title = (
            f"Sheet {page.number}: {page.root.name or 'a gate'}" + ", continued" * page.continues
        )
        source = f" (from sheet {', '.join(links)})" if links else ""
        caption = f"<figcaption><strong>{text(title)}</strong>{source}</figcaption>"
        picture = fault_tree.picture([page.root], numbers)
        parts.append(
            f'<figure id="sheet-{page.number}">{caption * (len(pages) > 1)}{picture}</figure>'
        )
    if len(pages) >= sheets.MOST:
        parts.append(note(f"The drawing ends after {sheets.MOST} sheets. --top chooses a part."))
    return "".join(parts)


def inputs(model: Model) -> str:
    parts = components(model)
    describer = provided("renderers").get("law")
    folder = (
        os.path.commonpath([*model.files]) if len({*map(os.path.isabs, model.files)}) == 1 else ""
    )
    folder = os.path.dirname(folder) if folder in model.files else folder

    def law(part: Component) -> object:
        return describer.render(part) if describer else repr(part.law)

    def source(part: Component) -> str:
        found = model.sources.get(part.name, "" if model.files else "Python")
        place = "" if isinstance(found, Entry) and len(parts) > _SOUGHT else str(found)
        place = place.removeprefix(folder + os.sep) if folder else place
        return place or ", ".join(map(os.path.basename, [*model.files][:3]))

    rows = [(part.name, law(part), source(part)) for part in parts]
    labels = {part.name: part.label for part in parts if part.label}
    found = table(labelled(Table(("component", "law", "source"), rows), labels))
    if groups := dict.fromkeys(
        g for block in _blocks(model) if (g := getattr(block, "group", None))
    ):
        listed = [
            (
                group.name,
                [part.name for part in group.members],
                group.model,
                [*map(_mean, group.factors)],
            )
            for group in groups
        ]
        found += table(Table(("common-cause group", "members", "model", "factors"), listed))
    if model.plant and model.plant.initiators:
        named = [
            (name, f"as {each.event}" if each.event else law(Component(name, rate=each.frequency)))
            for name, each in model.plant.initiators.items()
            if each.event or each.frequency is not None
        ]
        found += table(Table(("initiator", "frequency"), named))
    return found


def _mean(value: Value) -> float:
    return float(Scenario(np.ones(1)).value(value))


def _blocks(model: Model) -> list[Block]:
    """All blocks under the tops, and under the dynamic gates that may act on them."""
    context = (*model.context.systems, *model.context.others) if model.context else ()
    return walk_all(model.blocks[name] for name in (*model.tops, *context))


def components(model: Model) -> list[Component]:
    """The components as they were written, in the order of the model."""
    order = {name: place for place, name in enumerate(model.blocks)}
    found = written_components(_blocks(model)).values()
    return sorted(found, key=lambda part: order.get(part.name, len(order)))


def assumptions(model: Model, budget: Budget) -> Iterator[str]:
    laws = [part.law for part in components(model)]
    yield (
        "The inputs are independent of each other, except where a dynamic gate ties them together."
        if model.context
        else "The inputs are independent of each other. A common cause counts only where the "
        "model has it as an input."
    )
    for block in (block for block in _blocks(model) if block.name and block.held is not None):
        state = ("down", "up")[block.held or 0] if block.states == 2 else f"in state {block.held}"
        yield f'"{block.name}" is held {state}.'
    if any(law.timed for law in laws) and model.mission_time is not None:
        yield f"The mission time is {cell(model.mission_time)}, in the unit of the rates."
    if any(law.recovers for law in laws):
        yield (
            "Some inputs are repaired or tested, each on its own. The result is an availability: "
            "the system may have been down before."
        )
    if any(law.values_used for law in laws):
        yield "Where an input is uncertain, it is taken at its mean."
    if not model.plant and not flatten(model[model.tops[0]], budget).monotone:
        yield "The logic has negation, so a failure may bring the system up."
