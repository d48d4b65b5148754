"""The notebooks in examples/ run from their own folder, and are stored without outputs."""

import json
import shutil

import pytest

from support import EXAMPLES

NOTEBOOKS = sorted((EXAMPLES / "notebooks").glob("*.ipynb"))
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


@each_notebook
def test_it_is_stored_without_outputs(path):
    cells = json.loads(path.read_text("utf-8"))["cells"]
    assert [cell for cell in cells if cell.get("outputs") or cell.get("execution_count")] == []


def test_the_readme_lists_them():
    readme = (EXAMPLES / "notebooks" / "README.md").read_text("utf-8")
    assert NOTEBOOKS
    assert [path.name for path in NOTEBOOKS if f"]({path.name})" not in readme] == []


@pytest.mark.slow
@each_notebook
def test_it_runs_without_errors_or_warnings(path, tmp_path):
    for package in ("nbclient", "ipykernel", "matplotlib", "pandas"):
        pytest.importorskip(package, reason=f"the notebooks need {package}")
    import nbclient
    import nbformat

    folder = shutil.copytree(EXAMPLES, tmp_path / "examples") / "notebooks"
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    nbclient.execute(notebook, cwd=str(folder), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if "Warning" in output.get("text", "")] == []
    assert any(kind.startswith("image/") for output in outputs for kind in output.get("data", {}))
