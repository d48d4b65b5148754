"""What every file format needs: the bytes and text of a file, and names resolved into blocks."""

from upstate_toolkit.files.definitions import Definitions
from upstate_toolkit.files.formats import Reader, Record, Renderer, TableReader, Writer
from upstate_toolkit.files.source import Place, Source

__all__ = [
    "Definitions",
    "Place",
    "Reader",
    "Record",
    "Renderer",
    "Source",
    "TableReader",
    "Writer",
]
