"""An example of each kind of plugin: a backend, a query with its command, a law and a format."""

from __future__ import annotations

from upstate.plugin import Backend, Command, LawKind, Reader, Section, hookimpl
from upstate_example import cut_list, gompertz, nines, shannon


@hookimpl
def upstate_backends() -> list[Backend]:
    return [shannon.Shannon()]


@hookimpl
def upstate_commands() -> list[Command]:
    return [Command("nines", "Count the nines of the reliability.", nines.run, nines.add_arguments)]


@hookimpl
def upstate_sections() -> list[Section]:
    return [Section("Nines", lambda model, budget: nines.nines(model, budget=budget))]


@hookimpl
def upstate_laws() -> list[LawKind]:
    return [LawKind("gompertz", gompertz.build, ("rate", "ageing"), describe=gompertz.describe)]


@hookimpl
def upstate_readers() -> list[Reader]:
    options = ("event_probability",)
    return [Reader("cut list", (".cuts",), cut_list.read, options, None, cut_list.add_arguments)]
