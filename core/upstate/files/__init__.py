"""What every file format needs: the bytes and text of a file, and names resolved into blocks."""

from upstate.files.definitions import Definitions
from upstate.files.formats import Reader, Renderer, Writer
from upstate.files.source import Place, Source

__all__ = ["Definitions", "Place", "Reader", "Renderer", "Source", "Writer"]
