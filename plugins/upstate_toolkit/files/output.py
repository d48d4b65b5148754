"""Output files: written whole, or not at all."""

from __future__ import annotations

import os
from contextlib import suppress

from upstate.errors import ModelError

_NO_FORMAT = (".dat", ".out", ".log", ".tmp", ".txt")


def check_suffix(path: str | os.PathLike[str], what: str, suffixes: tuple[str, ...]) -> str:
    """The suffix of an output file, if it is one of `suffixes` or claims no format at all.

    Args:
        path: The file.
        what: What is written, for the message.
    """
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in (*suffixes, *_NO_FORMAT) and any(map(str.isalpha, suffix)):
        message = f"{what} cannot be written as {suffix}. Use {' or '.join(suffixes)}."
        raise ModelError(message, os.fspath(path))
    return suffix


def write_atomically(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was.

    Args:
        path: The file.
        content: Bytes, or text to be written as UTF-8.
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
