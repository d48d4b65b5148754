"""The command line: thin commands over the queries."""

from upstate.cli.run import main

__all__ = ["main"]
