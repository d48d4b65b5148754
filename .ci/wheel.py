"""Make the built wheel a manylinux one in dist/, and try it where no compiler can be found."""

import os
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parent.parent
EXAMPLES = ("crossing", "hybrid", "supply", "standby", "overpressure")


def main(built: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["auditwheel", "repair", "--wheel-dir", folder, built], check=True)
        [wheel] = Path(folder).glob("*manylinux*.whl")
        venv.create(Path(folder, "env"), with_pip=True)
        bare = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
        bare |= {"PATH": f"{folder}/env/bin", "CC": "none", "CXX": "none"}

        def run(*command: object) -> None:
            subprocess.run([*map(str, command)], check=True, cwd=folder, env=bare)

        run("pip", "install", "--quiet", "--no-compile", wheel)
        for name in EXAMPLES:
            run("upstate", "analyze", ROOT / "examples" / f"{name}.toml")
        run("upstate", "compare", ROOT / "examples" / "bridge.toml")
        run("upstate", "report", ROOT / "examples" / "crossing.toml", "-o", "report.html")
        (ROOT / "dist").mkdir(exist_ok=True)
        (ROOT / "dist" / wheel.name).write_bytes(wheel.read_bytes())
    print(f"Wrote dist/{wheel.name}")


if __name__ == "__main__":
    main(os.environ["TOX_PACKAGE"])
