"""The `auto` backend: a portfolio of all the others."""

from upstate.plugin import Backend, hookimpl
from upstate_auto.portfolio import Auto


@hookimpl
def upstate_backends() -> list[Backend]:
    return [Auto()]
