"""The scripts that make the manual's pictures, one for each page.

Each has a function `pictures`, which returns the SVG of each picture by its name. It is called in
the root of the repository.
"""

import pkgutil
from contextlib import chdir
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parent.parent.parent
FOLDER = ROOT / "docs" / "pictures"
SCRIPTS = [each.name for each in pkgutil.iter_modules(__path__) if not each.name.startswith("_")]


def made_by(script: str) -> dict[Path, str]:
    """The file and the content of each picture of one script."""
    with chdir(ROOT):
        pictures = import_module(f"{__name__}.{script}").pictures()
    return {FOLDER / f"{name}.svg": svg for name, svg in pictures.items()}
