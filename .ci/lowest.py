"""Install Upstate with the lowest version of all that pyproject.toml names, built unoptimised."""

import re
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def lowest() -> list[str]:
    """Of what builds it, what it needs, and its extras."""
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    project = settings["project"]
    extras = [each for own in project["optional-dependencies"].values() for each in own]
    pins = []
    for requirement in (*settings["build-system"]["requires"], *project["dependencies"], *extras):
        if bound := re.fullmatch(r"([\w.-]+)>=([\d.]+)(;.*)?", requirement):
            pins.append(f"{bound[1]}=={bound[2]}{bound[3] or ''}")
        elif not requirement.startswith(f"{project['name']}["):
            sys.exit(f'pyproject.toml: expected "name>=version", not "{requirement}"')
    return pins


def install(*arguments: str) -> None:
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, *arguments], check=True)


if __name__ == "__main__":
    install(*lowest(), "cmake", "ninja")
    alone = ("--force-reinstall", "--no-deps", "--no-build-isolation")
    install(*alone, "-Ccmake.build-type=Debug", str(ROOT))
