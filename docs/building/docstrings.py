"""Prepare the docstrings for the API reference, as an extension of Griffe, which reads them."""

import ast
import re

import griffe

EXAMPLE = re.compile(r"(?m)^>>> .*(?:\n.+)*")
OF_EVERY_RESULT = ("tables", "to_dict", "records")


class Docstrings(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Mark each example as code. Markdown would take it for a quotation."""
        if obj.docstring:
            obj.docstring.value = EXAMPLE.sub(r"```pycon\n\g<0>\n```", obj.docstring.value)

    def on_module_members(
        self, *, node: ast.AST | griffe.ObjectNode, mod: griffe.Module, **_: object
    ) -> None:
        """Add the constants of a statement such as `DOWN, UP = 0, 1`, which Griffe passes over."""
        assert isinstance(node, ast.Module)
        for statement in node.body:
            match statement:
                case ast.Assign(targets=[ast.Tuple(names)], value=ast.Tuple(values)):
                    for name, value in zip(map(ast.unparse, names), values, strict=True):
                        mod.set_member(name, griffe.Attribute(name, value=ast.unparse(value)))

    def on_class_members(
        self, *, node: ast.AST | griffe.ObjectNode, cls: griffe.Class, **_: object
    ) -> None:
        """List a class's attributes in its docstring, so that only its methods get headings."""
        assert isinstance(node, ast.ClassDef)
        declared = _declared(node)
        listed = []
        for name, member in list(cls.members.items()):
            if isinstance(member, griffe.Attribute):
                cls.del_member(name)
                if not name.startswith("_") and (name in declared or member.docstring):
                    listed.append(_described(member))
            elif name in OF_EVERY_RESULT and cls.name != "Result":
                cls.del_member(name)
        if listed:
            cls.docstring = cls.docstring or griffe.Docstring("", parent=cls)
            cls.docstring.value += "\n\n**Attributes:**\n\n" + "\n".join(listed)


def _declared(node: ast.ClassDef) -> set[str]:
    """The names that the class's own body defines, without those that its methods set."""
    names = set()
    for statement in node.body:
        if isinstance(statement, ast.AnnAssign):
            names.add(ast.unparse(statement.target))
        elif isinstance(statement, ast.Assign):
            names.update(map(ast.unparse, statement.targets))
        elif isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
    return names


def _described(attribute: griffe.Attribute) -> str:
    """An item of a list, with the attribute's type and docstring if it has them."""
    item = f"- **`{attribute.name}`**"
    if attribute.annotation:
        item += f" (`{attribute.annotation}`)"
    if attribute.docstring:
        item += ": " + attribute.docstring.value.replace("\n", "\n    ")
    return item
