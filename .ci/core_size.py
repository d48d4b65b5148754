"""Print how many lines of code the core has, and fail if they are too many."""

import ast
import io
import sys
import tokenize
from pathlib import Path

CORE = Path(__file__).parent.parent / "core" / "upstate"
LIMIT = 6_000


def lines_of_code(source: str) -> int:
    """The lines that hold more than blanks, comments and docstrings."""
    # A string that is a statement of its own documents something, be it only an attribute.
    docstrings = {
        (node.lineno, node.col_offset)
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Expr)
        and isinstance(node.value, ast.Constant)
        and isinstance(node.value.value, str)
    }
    lines: set[int] = set()
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        is_blank = not token.string.strip()
        if not (is_blank or token.type == tokenize.COMMENT or token.start in docstrings):
            lines.update(range(token.start[0], token.end[0] + 1))
    return len(lines)


def main(folder: Path = CORE, limit: int = LIMIT) -> int:
    """The exit status."""
    size = sum(lines_of_code(path.read_text("utf-8")) for path in folder.rglob("*.py"))
    print(f"The core has {size:,} lines of code, and may have {limit:,}.")
    return 0 if 0 < size <= limit else 1


if __name__ == "__main__":
    sys.exit(main())
