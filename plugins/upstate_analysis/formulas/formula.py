"""The system as a sum of disjoint products."""

from __future__ import annotations

from collections.abc import Sequence
from math import prod
from typing import Any

import attrs

from upstate.arrays import UP
from upstate.dispatch.backend import Backend
from upstate.errors import UnsupportedError, optional
from upstate.representations import GSDP
from upstate.results.meaning import Meaning
from upstate.results.result import Result
from upstate.results.tables import Table
from upstate.runtime.budget import Budget
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.evaluation.compiled import Question, System
from upstate_toolkit.structures.pdag import PDAG

_LATEX = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
}


@attrs.frozen(eq=False)
class Formula(Result):
    """The probabilities of the `products` add up to the system's `quantity`."""

    top: str
    backend: str
    quantity: str
    products: tuple[PDAG, ...] = attrs.field(repr=False)
    _notation: str | None = attrs.field(default=None, repr=False)

    @property
    def meaning(self) -> Meaning:
        return Meaning(self.quantity)

    @property
    def terms(self) -> int:
        return len(self.products)

    def text(self) -> str:
        """In the notation of the model file, with + between the terms."""
        return " + ".join(map(_text, self.products)) or "false"

    def latex(self) -> str:
        def name(text: str) -> str:
            plain = len(text) == 1 and text.isascii() and text.isalpha()
            return text if plain else rf"\text{{{text.translate(str.maketrans(_LATEX))}}}"

        notation = (name, r"\overline{{{}}}", r"\,", r" \vee ", "1")
        return " + ".join(_written(term, *notation) for term in self.products) or "0"

    def sympy(self) -> Any:
        """The `quantity` as an expression in a symbol for the reliability of each component."""
        sympy = optional("sympy", "symbolic")

        def chance(node: PDAG, children: list[Any]) -> Any:
            if node.kind == "variable":
                return sympy.Symbol(node.name)
            if node.kind == "or":
                return 1 - prod(1 - child for child in children)
            return prod(children) if node.kind == "and" else 1 - children[0]

        return sympy.Add(*(term.fold(chance) for term in self.products))

    def to_dict(self) -> dict[str, Any]:
        written = {"products": [*map(_text, self.products)], "latex": self.latex()}
        return super().to_dict() | {"terms": self.terms, "formula": self.text()} | written

    def in_one_line(self, notation: str) -> Formula:
        """The same, as one equation in a `notation`: "text", "latex" or "sympy"."""
        return attrs.evolve(self, notation=notation)

    def tables(self) -> list[Table]:
        if self._notation is None:
            return [self.records()]
        symbol = "R" if self.quantity == "reliability" else "Q"
        return [Table((), (), notes=[f"{symbol} = {getattr(self, self._notation)()}"])]

    def records(self) -> Table:
        title = f"The {self.quantity} of {self.top}: {self.terms} disjoint terms by {self.backend}"
        return Table(("term", "product"), [*enumerate(map(_text, self.products), 1)], title)


def formula(
    system: System, backend: str | Backend | None = None, *, budget: Budget | None = None
) -> Formula:
    """One sum of disjoint products for the whole system, by "gsdp" (the default), "mvi" or "svi".

    >>> from upstate import Component
    >>> a, b, c = (Component(name, reliability=0.9) for name in "abc")
    >>> formula(a | b & c, "mvi:source=paths").text()
    'a + ~a & b & c'
    """
    question = Question.about(system, backend, None, budget).binary("a sum of disjoint products")
    question = question.logic()
    able = issubclass(question.method.representation, GSDP)
    if backend is not None and not able and question.method.name != "auto":
        better = able_backend(GSDP, "a formula").name
        raise UnsupportedError(
            f'backend "{question.method.name}" gives no formula. Try "{better}".'
        )
    method = question.method if able else able_backend(GSDP, "a formula")
    sum_, variables, name = question.whole(question.flat.structure, method)
    assert isinstance(sum_, GSDP)
    leaves: dict[Any, PDAG] = {
        local: PDAG.variable(question.flat.components[variable].name)
        for local, variable in enumerate(variables)
    }
    quantity = "reliability" if sum_.state == UP else "unreliability"
    return Formula(question.top, name, quantity, tuple(t.substitute(leaves) for t in sum_.terms))


def _text(term: PDAG) -> str:
    def name(text: str) -> str:
        bare = text.isidentifier() and text not in ("true", "false")
        return text if bare else f"`{text.replace('`', '``')}`"

    return _written(term, name, "~{}", " & ", " | ", "true")


def _written(term: PDAG, name: Any, negation: str, both: str, either: str, true: str) -> str:
    def write(node: PDAG, texts: Sequence[str]) -> str:
        if node.kind == "variable":
            return str(name(node.name))
        if node.kind == "not":
            bracket = node.children[0].children and not negation.endswith("}}")
            return negation.format(f"({texts[0]})" if bracket else texts[0])
        if node.kind == "or":
            return either.join(texts)
        pairs = zip(node.children, texts, strict=True)
        return both.join(f"({text})" if c.kind == "or" else text for c, text in pairs) or true

    text = term.fold(write)
    return f"({text})" if term.kind == "or" else text
