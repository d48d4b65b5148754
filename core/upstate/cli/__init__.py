"""The command line: the runner of the commands that plugins provide. It has none of its own."""

from upstate.cli.run import main

__all__ = ["main"]
