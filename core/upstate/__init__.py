"""Exact system reliability: one model, many methods, each checking the others.

>>> from upstate import Component, at_least, reliability
>>> tunnels = [Component(f"t{i}", reliability=0.8) for i in (1, 2, 3)]
>>> system = at_least(2, *tunnels).named("tunnel") | Component("pass", reliability=0.42)
>>> round(reliability(system).reliability, 12)
0.93968
"""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
