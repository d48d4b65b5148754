"""Compile every kernel for macOS and Windows with zig. Nothing is linked or run."""

import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count
from pathlib import Path
from shutil import copytree

import nanobind

ROOT = Path(__file__).parent.parent
# Python's headers are the same everywhere, but for pyconfig.h. This is what they need of it.
COMMON = {"SIZEOF_VOID_P": 8, "SIZEOF_SIZE_T": 8, "SIZEOF_INT": 4, "SIZEOF_LONG_LONG": 8}
COMMON |= dict.fromkeys(["HAVE_SSIZE_T", "HAVE_WCHAR_H", "HAVE_ERRNO_H", "HAVE_SYS_TYPES_H"], 1)
MACOS = {"SIZEOF_LONG": 8, "SIZEOF_WCHAR_T": 4, "HAVE_PTHREAD_H": 1, "HAVE_UNISTD_H": 1}
WINDOWS = {"SIZEOF_LONG": 4, "SIZEOF_WCHAR_T": 2, "MS_WINDOWS": 1, "NT_THREADS": 1}
TARGETS = {"aarch64-macos": MACOS, "x86_64-macos": MACOS, "x86_64-windows-gnu": WINDOWS}


def compile_for(target: str, folder: Path) -> bool:
    headers = copytree(sysconfig.get_path("include"), folder / "python")
    settings = COMMON | TARGETS[target]
    Path(headers, "pyconfig.h").write_text(
        "#include <sys/types.h>\n" + "".join(f"#define {k} {v}\n" for k, v in settings.items())
    )
    command = [sys.executable, "-m", "ziglang", "c++", "-target", target, "-std=c++17", "-O1", "-c"]
    command += ["-Wno-nullability-completeness", "-Wno-psabi"]
    command += [f"-I{each}" for each in (headers, nanobind.include_dir(), ROOT / "core/include")]

    def builds(source: Path) -> bool:
        output = folder / f"{source.parent.parent.name}-{source.stem}.o"
        return subprocess.run([*command, str(source), "-o", str(output)]).returncode == 0

    with ThreadPoolExecutor(cpu_count()) as pool:
        built = [*pool.map(builds, sorted(ROOT.glob("plugins/*/kernel/*.cpp")))]
    print(f"{target}: {sum(built)} of {len(built)} files compile")
    return bool(built) and all(built)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as work:
        results = [compile_for(target, Path(work, target)) for target in TARGETS]
    sys.exit(not all(results))
