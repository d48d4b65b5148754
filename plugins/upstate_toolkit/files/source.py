"""An input file. All reading and decoding happens here."""

from __future__ import annotations

import codecs
import os
import re
from typing import NamedTuple

import attrs

from upstate.errors import LimitError, ModelError
from upstate.runtime.budget import format_size

MAX_FILE_SIZE = 256 * 2**20
_FIRST_PAGES = 2**16  # bytes
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Place(NamedTuple):
    """A line of a file."""

    path: str
    line: int

    def __str__(self) -> str:
        return f"{self.path}:{self.line}"


@attrs.frozen
class Source:
    """The name and the content of a file. For a workbook, `sheets` may limit what is read."""

    path: str
    data: bytes = attrs.field(repr=False)
    sheets: tuple[str, ...] = ()

    @classmethod
    def read(cls, path: str | os.PathLike[str]) -> Source:
        path = os.fspath(path)
        try:
            with open(path, "rb") as file:
                data = file.read(MAX_FILE_SIZE + 1)
        except OSError as error:
            raise ModelError(f"cannot read the file: {error.strerror}", path) from None
        if len(data) > MAX_FILE_SIZE:
            raise LimitError(f"{path}: the file is larger than {format_size(MAX_FILE_SIZE)}")
        return cls(path, data)

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.path)[1].lower()

    @property
    def stem(self) -> str:
        return os.path.splitext(os.path.basename(self.path))[0]

    def text(self, declared: str | None = None) -> str:
        """The content, with "\\n" for every line end.

        The encoding is that of a byte-order mark, else the `declared` one, else UTF-8, else
        Windows-1252. The last is a guess, but one that can change only the spelling of names.
        """
        encoding = self._marked() or declared
        try:
            text = self.data.decode(encoding or "utf-8")
        except UnicodeError as error:
            if encoding:
                raise ModelError(f"the file is not valid {encoding}: {error}", self.path) from None
            text = "".join(map(_WESTERN.__getitem__, self.data))
        except LookupError:
            raise ModelError(f'the encoding "{encoding}" is not known', self.path) from None
        if "\0" in text:
            raise ModelError("this is not a text file", self.path)
        return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")

    def begins_like(self, pattern: str) -> bool:
        """Whether a regular expression matches within the first pages, whatever the encoding."""
        start = self.data[:_FIRST_PAGES].replace(b"\0", b"").decode("ascii", "ignore")
        return re.search(pattern, start) is not None

    def _marked(self) -> str | None:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return encoding
        if len(self.data) > 1 and self.data[:2].count(0) == 1:
            return "utf-16-be" if self.data[0] == 0 else "utf-16-le"
        return None


# Every byte keeps a character of its own, so that names that differ stay different.
_WESTERN = [bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)]
