"""A cd-PDAG in the NNF format of the compiler c2d."""

from __future__ import annotations

from upstate import Model
from upstate.plugin import CdPDAG, Op
from upstate_formats.solvers.logic import BooleanModel
from upstate_toolkit.compiling.able import able_backend
from upstate_toolkit.structures.builder import Builder
from upstate_toolkit.structures.pdag import PDAG


def write(model: Model) -> str:
    """A circuit that is true when the top is down. It has the same variables as the CNF."""
    question, structure, _ = BooleanModel.of(model)
    builder = Builder(structure.states, structure.gates)
    failure = builder.build(builder.add(Op.NOT, [structure.root]))
    circuit, variables, _ = question.whole(failure, able_backend(CdPDAG, "a cd-PDAG"))
    assert isinstance(circuit, CdPDAG)
    lines: list[str] = []
    arcs = 0

    def line(node: PDAG, children: list[int]) -> int:
        nonlocal arcs
        if node.kind in ("variable", "not"):
            lines.append(f"L {_literal(node)}")
        else:
            head = "A" if node.kind == "and" else f"O {_decided(node)}"
            lines.append(" ".join(map(str, [head, len(children), *children])))
            arcs += len(children)
        return len(lines) - 1

    circuit.pdag([~PDAG.variable(variable + 1) for variable in variables]).fold(line)
    return "\n".join([f"nnf {len(lines)} {arcs} {structure.variables}", *lines]) + "\n"


def _literal(node: PDAG) -> int:
    """The signed number of a variable, or 0 for a gate."""
    if node.kind == "not":
        assert node.children[0].kind == "variable", "a circuit negates its leaves only"
        return -_literal(node.children[0])
    return node.name if isinstance(node.name, int) else 0


def _decided(choice: PDAG) -> int:
    """The decision variable of an OR node: its two children have opposite literals of it. Or 0."""
    if len(choice.children) != 2:
        return 0
    first, second = (
        {*map(_literal, each.children if each.kind == "and" else [each])}
        for each in choice.children
    )
    return max((abs(literal) for literal in first if -literal in second), default=0)
