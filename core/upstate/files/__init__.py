"""What every file format needs: the bytes and text of a file, and names resolved into blocks."""

from upstate.files.definitions import Definitions
from upstate.files.formats import Reader, Record, Renderer, TableReader, Writer
from upstate.files.source import Place, Source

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
