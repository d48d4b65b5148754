"""Check that each name has one definition in a kernel, by compiling its files as one.

A linker joins two inline functions or classes of one name in silence, and which of them survives
depends on the optimiser. A compiler that sees both refuses them.
"""

import subprocess
import sys
import sysconfig
from pathlib import Path

import nanobind

ROOT = Path(__file__).parent.parent


def has_one_definition_each(kernel: Path) -> bool:
    whole = "".join(f'#include "{source}"\n' for source in sorted(kernel.glob("*.cpp")))
    folders = (sysconfig.get_path("include"), nanobind.include_dir(), ROOT / "core/include")
    command = ["g++", "-std=c++17", "-fsyntax-only", "-Wno-psabi", "-fmax-errors=5"]
    command += [*(f"-I{folder}" for folder in folders), "-x", "c++", "-"]
    return subprocess.run(command, input=whole, text=True).returncode == 0


if __name__ == "__main__":
    kernels = sorted(ROOT.glob("plugins/*/kernel"))
    failed = [kernel.parent.name for kernel in kernels if not has_one_definition_each(kernel)]
    print(f"{len(kernels) - len(failed)} of {len(kernels)} kernels compile as one file")
    sys.exit(f"Not so: {', '.join(failed)}" if failed else not kernels)
