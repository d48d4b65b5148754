"""A query: how many nines has the reliability, and how many if one component were perfect?"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

import attrs
import numpy as np

from upstate import Budget, Model
from upstate.plugin import DOWN, UP, Backend, Bars, Question, Result, System, Table


@attrs.frozen
class Nines(Result):
    top: str
    nines: float
    if_perfect: dict[str, float]
    _wanted: float

    def tables(self) -> list[Table]:
        title = f"{self.top} has {self.nines:.3f} nines"
        return [Table(("if perfect", "nines"), list(self.if_perfect.items()), title)]

    def chart(self) -> Bars:
        return Bars(self.if_perfect, "nines, if this were perfect")

    @property
    def exit_status(self) -> int:
        return 0 if self.nines >= self._wanted else 1


def nines(
    system: System,
    backend: str | Backend | None = None,
    *,
    wanted: float = 0,
    budget: Budget | None = None,
) -> Nines:
    question = Question.about(system, backend, None, budget).exactly().binary("counting nines")
    names = [component.name for component in question.flat.components]
    # Case 0 is the model as it is, and in case i + 1 component i is perfect.
    p = question.one_case(None).repeat(1 + len(names), axis=2)
    for i in range(len(names)):
        p[i, DOWN, i + 1], p[i, UP, i + 1] = 0, 1
    down = question.expecting(p.shape[2]).compiled().probabilities(p, question.budget)[DOWN]
    with np.errstate(divide="ignore"):
        as_it_is, *others = (-np.log10(down)).tolist()
    return Nines(question.top, as_it_is, dict(zip(names, others, strict=True)), wanted)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--wanted", type=float, default=0, help="exit with 1 if there are fewer")


def run(model: Model, args: Namespace, budget: Budget) -> Nines:
    return nines(model, args.backend, wanted=args.wanted, budget=budget)
