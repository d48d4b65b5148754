"""Read Galileo."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from upstate import Block, Component, Model, ModelError
from upstate.errors import warn
from upstate.model.laws import Missing
from upstate.plugin import located, suggestion
from upstate_formats.galileo.events import data_of, number
from upstate_formats.galileo.gates import SPARES, maker, named_gate
from upstate_toolkit.files import Definitions, Place, Source

# What is skipped; and then a quoted name, a mark, a bare word, anything else, or the end.
_TOKEN = re.compile(
    r'((?:\s+|(?://|#).*|/\*(?s:.*?)\*/)*+)(?:("[^"\n]*")|([;=])'
    r'|((?:(?i:pdep)[ \t]*=[ \t]*(?=[\d.])|[^\s;="/#]++|(?<=[<>])=|/(?![/*]))+)|(.)|\Z)'
)
_Known: TypeAlias = dict[tuple[tuple[str, str], ...], dict[str, Any]]


class _Token(NamedTuple):
    kind: str
    text: str
    place: Place


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    tops: list[_Token] = []
    statements = [statement for source in sources for statement in _statements(source)]
    words = {s[0].text: s[1].text.lower() for s in statements if len(s) > 2 and s[2].kind != "mark"}
    has_spares = not SPARES.keys().isdisjoint(words.values())
    known: _Known = {}
    for first, *rest in statements:
        if first.kind == "bare" and first.text.lower() == "toplevel":
            if len(rest) != 1 or tops:
                raise ModelError("there must be one toplevel, with one name", first.place)
            tops += rest
        elif first.kind == "bare" and first.text.lower() == "param" and len(rest) == 1:
            message = f'param "{rest[0].text}" has no value. Write a number wherever it is used'
            raise ModelError(message, first.place)
        elif not rest or any(token.kind == "mark" for token in rest):
            with located(first.place, f'event "{first.text}"'):
                event = _event(first, rest, has_spares, known)
            definitions.add(first.text, "event", first.place, event)
        else:
            uses = {token.text: token.place for token in rest[1:]}
            with located(rest[0].place):
                make = maker("".join(rest[0].text.split()), len(rest) - 1)
            build = partial(named_gate, first.text, make, [token.text for token in rest[1:]])
            definitions.define(first.text, "gate", first.place, build, uses)
    blocks = definitions.resolve()
    for top in tops:
        if top.text not in blocks:
            raise ModelError(
                f'"{top.text}" is not defined.{suggestion(top.text, blocks)}', top.place
            )
    _warn_of_cold_spares([blocks[name] for name, word in words.items() if word == "csp"], sources)
    names = [top.text for top in tops] or definitions.unused(["gate"])
    return Model(blocks, tuple(names), sources[0].stem, sources=definitions.places).with_context()


def _statements(source: Source) -> Iterator[list[_Token]]:
    statement: list[_Token] = []
    place = Place(source.path, 1)
    for skipped, quoted, mark, bare, stray in _TOKEN.findall(source.text()):
        if "\n" in skipped:
            place = Place(source.path, place.line + skipped.count("\n"))
        if stray:
            raise ModelError("a quotation mark or a comment is not closed", place)
        if mark == ";":
            yield from [statement] if statement else []
            statement = []
        elif quoted:
            statement.append(_Token("quoted", quoted[1:-1], place))
        elif mark or bare:
            statement.append(_Token("mark" if mark else "bare", mark or bare, place))
    if statement:
        raise ModelError(
            'the last statement has no ";". Is the file cut short?', statement[-1].place
        )


def _event(name: _Token, tokens: list[_Token], has_spares: bool, known: _Known) -> Component:
    """Build a basic event. `known` caches the laws, since many events have equal attributes."""
    if len(tokens) % 3 or any(token.kind != "mark" for token in tokens[1::3]):
        raise ModelError('expected attributes such as prob=0.01. Is a ";" missing?')
    pairs = tuple([(k.text, v.text) for k, v in zip(tokens[::3], tokens[2::3], strict=True)])
    if pairs in known:
        return Component(name.text, **known[pairs])
    data = data_of(pairs, name.place) or {"law": Missing(name.text, str(name.place))}
    for key, text in pairs if has_spares else ():
        if key.lower() == "dorm":
            data["dormancy"] = number(text)
    event = Component(name.text, **data)
    if event.law.timed:
        known[pairs] = {"law": event.law, "dormancy": event.dormancy}
    return event


def _warn_of_cold_spares(gates: list[Block], sources: Sequence[Source]) -> None:
    spares = (block for gate in gates for spare in gate.inputs[1:] for block in spare.walk())
    for event in spares:
        if isinstance(event, Component) and event.dormancy is None and event.law.timed:
            warn(
                f'"{event.name}" is a spare of a csp and has no dorm. It is taken as cold, but '
                "the tool Storm takes it as hot. Give dorm=0 or dorm=1 to say which you mean.",
                sources[0].path,
            )
            return
