"""Check that the kernels are as clang-format leaves them. With -i, make them so."""

import subprocess
import sys
from pathlib import Path

sources = [path for folder in ("core", "plugins") for path in Path(folder).rglob("*.[ch]pp")]
sys.exit(subprocess.call(["clang-format", *(sys.argv[1:] or ["--dry-run", "--Werror"]), *sources]))
