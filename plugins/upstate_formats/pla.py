"""Circuits in the PLA format of Espresso. Each output is a structure function of the inputs."""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import upstate
from upstate import Block, Component, Model, ModelError, Module
from upstate.plugin import Place, Source

_MAX_SIGNALS = 100_000
_KEYWORDS = (".i", ".o", ".p", ".ilb", ".ob", ".type")


def read(sources: Sequence[Source], gate_reliability: float | None = None) -> Model:
    """Inputs are up with probability 0.5. With a `gate_reliability`, each product and each output
    is a gate that gives 0 when it fails, and an output is up when it is right (Mrena, 5.2.3.3)."""
    if len(sources) > 1:
        raise ModelError("a circuit is one file", sources[1].path)
    inputs, outputs, cubes = _parse(sources[0])
    parts = [Component(name, reliability=0.5) for name in inputs]
    products = [
        upstate.all_of(
            *(x if sign == "1" else ~x for x, sign in zip(parts, cube, strict=False) if sign != "-")
        )
        for cube in cubes
    ]
    gates: list[Block] = []

    def gate(name: str) -> Block:
        gates.append(Component(name, reliability=gate_reliability))
        return gates[-1]

    faulty = (
        products
        if gate_reliability is None
        else [p & gate(f"and {i}") for i, p in enumerate(products)]
    )
    modules: list[Module] = []
    for column, name in enumerate(outputs, len(inputs)):
        rows = [row for row, cube in enumerate(cubes) if cube[column] in "14"]
        output = upstate.any_of(*(faulty[row] for row in rows))
        if gate_reliability is not None:
            output = output & gate(f"or {name}") | ~upstate.any_of(*(products[row] for row in rows))
        modules.append(output.named(name))
    blocks = {str(block.name): block for block in (*parts, *gates, *modules)}
    if len(blocks) < len(parts) + len(gates) + len(modules):
        raise ModelError("two signals have the same name", sources[0].path)
    return Model(blocks, tuple(outputs), sources[0].stem)


def _parse(source: Source) -> tuple[list[str], list[str], list[str]]:
    header: dict[str, tuple[list[str], Place]] = {}
    rows: list[tuple[str, Place]] = []
    for number, line in enumerate(source.text().split("\n"), 1):
        place, words = Place(source.path, number), line.partition("#")[0].split()
        keyword = words[0].lower() if words else ""
        if keyword in (".e", ".end"):
            break
        if keyword.startswith("."):
            if keyword not in _KEYWORDS or keyword in header:
                raise ModelError(f"{keyword} is not supported, or is given twice", place)
            header[keyword] = words[1:], place
        elif words:
            rows.append(("".join(words).replace("|", ""), place))

    def count(keyword: str) -> int:
        words, place = header.get(keyword, ([], Place(source.path, 1)))
        if len(words) != 1 or not words[0].isdecimal() or len(words[0]) > 9:
            raise ModelError(f"{keyword} must be given, with a whole number", place)
        return int(words[0])

    def names(keyword: str, size: int, letter: str) -> list[str]:
        if size > _MAX_SIGNALS:
            raise ModelError(f"there are more than {_MAX_SIGNALS} signals", source.path)
        words, place = header.get(keyword, ([f"{letter}{i}" for i in range(size)], None))
        if len(words) != size:
            raise ModelError(f"{keyword} has {len(words)} names, not {size}", place)
        return words

    inputs, outputs = names(".ilb", count(".i"), "x"), names(".ob", count(".o"), "f")
    if ".type" in header and header[".type"][0] not in (["f"], ["fd"], ["fr"], ["fdr"]):
        raise ModelError(
            "only types that list where the outputs are 1 are supported", header[".type"][1]
        )
    if ".p" in header and count(".p") != len(rows):
        raise ModelError(
            f"it announces {count('.p')} products, but has {len(rows)}", header[".p"][1]
        )
    for row, place in rows:
        given, results = row[: len(inputs)], row[len(inputs) :]
        if (
            len(results) != len(outputs)
            or set(given) - set("01-2")
            or set(results) - set("01-~234")
        ):
            raise ModelError(
                f"expected {len(inputs)} of 0, 1 and -, then {len(outputs)} outputs", place
            )
    if open_rows := [place for row, place in rows if set(row[len(inputs) :]) & set("-2")]:
        message = f'{open_rows[0]}: outputs that are marked "don\'t care" are taken as 0'
        warnings.warn(message, upstate.UpstateWarning, stacklevel=2)
    return inputs, outputs, [row.replace("2", "-") for row, _ in rows]
