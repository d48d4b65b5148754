"""Output files: written whole, or not at all."""

from __future__ import annotations

import os
from contextlib import suppress

from upstate.errors import ModelError

_NO_FORMAT = (".dat", ".out", ".log", ".tmp", ".txt")


def check_suffix(path: str | os.PathLike[str], what: str, suffixes: tuple[str, ...]) -> str:
    """Return the suffix of the output file `path`. Refuse a suffix that names another format.

    Args:
        what: What is written, for the message.
        suffixes: The suffixes of the right format. Neutral ones, such as ".txt", are accepted too.

    >>> check_suffix("results.pdf", "a table", (".csv", ".tsv"))
    Traceback (most recent call last):
    upstate.errors.ModelError: results.pdf: a table cannot be written as .pdf. Use .csv or .tsv.
    """
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (*suffixes, *_NO_FORMAT) and any(map(str.isalpha, suffix)):
        message = f"{what} cannot be written as {suffix}. Use {' or '.join(suffixes)}."
        raise ModelError(message, os.fspath(path))
    return suffix


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write a file beside `path` and then rename it, so that a failure leaves the old file intact.

    Args:
        content: Bytes, or text to be written as UTF-8.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "note.txt")
    ...     write_atomically(path, "complete")
    ...     path.read_text()
    'complete'
    """
    import secrets

    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    target = os.path.realpath(path)
    draft = f"{target}.{secrets.token_hex(4)}.part"
    try:
        if os.path.exists(target) and not os.path.isfile(target):  # a pipe or a device stays one
            with open(path, "wb") as stream:
                stream.write(data)
            return
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(draft, os.stat(target).st_mode)
        os.replace(draft, target)
    except OSError as error:
        raise ModelError(f"cannot write the file: {error.strerror}", os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.remove(draft)
