"""The count that holds the core to its size."""

import runpy

import pytest

from support import ROOT

SCRIPT = runpy.run_path(str(ROOT / ".ci" / "core_size.py"))


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("", 0),
        ('"""Of a module.\n\nMore.\n"""\n\n# A comment.\n', 0),
        ("a = 1  # a comment\n\n\nb = 2", 2),
        ('class A:\n    """Of a class."""\n\n    x: int\n    """Of a field."""\n', 2),
        ('def f():\n    """Of a\n    function."""\n    return [\n\n        # one\n        1,\n    ]\n', 4),
        ('def f(): """On the line of its function."""\n', 1),
        ('text = """Data,\n# and no comment\nat all."""\n', 3),
        ('print(\n    "an argument"\n)\n', 3),
        ("def f():\n    ...\n", 2),
    ],
)  # fmt: skip
def test_what_counts_as_code(source, expected):
    assert SCRIPT["lines_of_code"](source) == expected


@pytest.mark.parametrize(("limit", "status"), [(3, 0), (2, 1)])
def test_the_limit_is_for_all_the_modules_together(tmp_path, capsys, limit, status):
    (tmp_path / "inner").mkdir()
    for name, source in {
        "a.py": "a = 1\nb = 2\n",
        "inner/b.py": "c = 3\n",
        "a.pyi": "a: int\n",
    }.items():
        (tmp_path / name).write_text(source)
    assert SCRIPT["main"](tmp_path, limit) == status
    assert "has 3 lines" in capsys.readouterr().out


def test_a_core_that_is_not_found_does_not_pass(tmp_path):
    assert SCRIPT["main"](tmp_path / "moved") == 1
