"""Small inputs that are easily misread. Each `cases.toml` has what those beside it must give."""

import shlex
import tomllib
from pathlib import Path

import pytest

from support import close

FOLDER = Path(__file__).parent / "data" / "misreadings"
CASES = [
    case | {"folder": path.parent}
    for path in sorted(FOLDER.rglob("cases.toml"))
    for case in tomllib.loads(path.read_text("utf-8"))["case"]
]
SHORT = {"R": "results.0.reliability", "Q": "results.0.unreliability"}


def found(result, path):
    """What stands at a path such as `frontier.0.cost`; `tops` has the unreliability of each."""
    if path == "tops":
        return {row["top"]: row["unreliability"] for row in result["results"]}
    for step in SHORT.get(path, path).split("."):
        result = result[int(step)] if isinstance(result, list) else result[step]
    return result


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["run"])
def test_case(case, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(case["folder"])
    for line in [*case.get("first", ()), case["run"]]:
        words = [word.replace("$TMP", str(tmp_path)) for word in shlex.split(line)]
        status, out, err = cli(*words, *(["--json"] if "right" in case else []))
    said = err if "right" in case else err + out
    for word in words:
        if (case["folder"] / word).is_file():
            said = said.replace(word, "")

    assert status == case.get("status", 0), said
    for path, value in case.get("right", {}).items():
        expected = value if isinstance(value, str) else close(value, rel=1e-7)
        assert found(out, path) == expected, path
    assert [words for words in case.get("says", ()) if words not in said] == [], said
    assert [words for words in case.get("never", ()) if words in said] == [], said
