"""Read Galileo."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from upstate import Block, Component, Model, ModelError
from upstate.plugin import Definitions, Missing, Op, Place, Source, fault_gate, located, suggestion
from upstate_formats.galileo.events import data_of

_TOKEN = re.compile(
    r'(?P<skip>\s+|(?://|#).*|/\*(?s:.*?)\*/)|"(?P<quoted>[^"\n]*)"|(?P<mark>[;=])'
    r'|(?P<bare>(?:vot>=|[^\s;="/#]|/(?![/*]))+)|(?P<stray>.)'
)
_DYNAMIC = ("pand", "por", "seq", "fdep", "pdep", "rdep", "spare", "wsp", "csp", "hsp", "mutex")


class _Token(NamedTuple):
    kind: str
    text: str
    place: Place


def read(sources: Sequence[Source]) -> Model:
    definitions: Definitions[Block] = Definitions()
    tops: list[_Token] = []
    for source in sources:
        for first, *rest in _statements(source):
            if first.kind == "bare" and first.text.lower() == "toplevel":
                if len(rest) != 1 or tops:
                    raise ModelError("there must be one toplevel, with one name", first.place)
                tops += rest
            elif first.kind == "bare" and first.text.lower() == "param" and len(rest) == 1:
                message = f'param "{rest[0].text}" has no value. Write a number wherever it is used'
                raise ModelError(message, first.place)
            elif not rest or any(token.kind == "mark" for token in rest):
                with located(first.place, f'event "{first.text}"'):
                    event = _event(first, rest)
                definitions.add(first.text, "event", first.place, event)
            else:
                uses = {token.text: token.place for token in rest[1:]}
                build = partial(_gate, first.text, *_operation(*rest), [t.text for t in rest[1:]])
                definitions.define(first.text, "gate", first.place, build, uses)
    blocks = definitions.resolve()
    for top in tops:
        if top.text not in blocks:
            raise ModelError(
                f'"{top.text}" is not defined.{suggestion(top.text, blocks)}', top.place
            )
    return Model(
        blocks, (*(top.text for top in tops),) or (*definitions.unused(["gate"]),), sources[0].stem
    )


def _statements(source: Source) -> Iterator[list[_Token]]:
    statement: list[_Token] = []
    line = 1
    for match in _TOKEN.finditer(source.text()):
        kind = str(match.lastgroup)
        token = _Token(kind, match[kind], Place(source.path, line))
        line += match[0].count("\n")
        if kind == "stray":
            raise ModelError("a quotation mark or a comment is not closed", token.place)
        if (kind, token.text) == ("mark", ";"):
            yield from [statement] if statement else []
            statement = []
        elif kind != "skip":
            statement.append(token)
    if statement:
        raise ModelError(
            'the last statement has no ";". Is the file cut short?', statement[-1].place
        )


def _operation(word: _Token, *inputs: _Token) -> tuple[Op, int | None]:
    kind = word.text.lower()
    vote = re.fullmatch(r"(\d{1,9})of(\d{1,9})|vot(?:>=)?(\d{1,9})", kind)
    if kind.startswith(_DYNAMIC) and word.kind == "bare":
        raise ModelError(
            f'"{word.text}" is a dynamic gate, and only static trees are read', word.place
        )
    if not (vote or kind in ("and", "or")) or not inputs:
        raise ModelError(
            f'expected and, or, 2of3 or vot2, with inputs, not "{word.text}"', word.place
        )
    if vote and vote[2] and int(vote[2]) != len(inputs):
        raise ModelError(f"{word.text} has {len(inputs)} inputs", word.place)
    return (Op.ATLEAST, int(vote[1] or vote[3])) if vote else (Op(kind), None)


def _gate(
    name: str, op: Op, k: int | None, inputs: list[str], blocks: Mapping[str, Block]
) -> Block:
    return fault_gate(op, tuple(blocks[each] for each in inputs), k).named(name)


def _event(name: _Token, tokens: list[_Token]) -> Component:
    if tokens and tokens[0].text.lower() in _DYNAMIC:
        _operation(*tokens)
    if len(tokens) % 3 or any(token.kind != "mark" for token in tokens[1::3]):
        raise ModelError('expected attributes such as prob=0.01. Is a ";" missing?')
    pairs = ((key.text, value.text) for key, value in zip(tokens[::3], tokens[2::3], strict=True))
    data = data_of(pairs, name.place) or {"law": Missing(name.text, str(name.place))}
    return Component(name.text, **data)
