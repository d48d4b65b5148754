"""Exact system reliability: one model, many methods, each checking the others.

These arguments mean the same in every function that has them:

- `system` is a component, a module, a loaded model, a compiled model or a networkx graph.
- `backend` is the method: a name that `upstate backends` lists, such as "obdd", or a `Backend`. By
  default Upstate chooses. "reference" gives the definition, by enumeration.
- `time` is the moment for which laws are evaluated. By default it is the model's mission time.
- `simplify=False` gives the backend the system as it was written, in one piece.
- `budget` is a `Budget`: the limits on time, memory and cores. By default there is no time limit,
  and a query may use half of the machine's memory and all of its cores.

>>> from upstate import Component, at_least, reliability
>>> tunnels = [Component(f"t{i}", reliability=0.8) for i in (1, 2, 3)]
>>> system = at_least(2, *tunnels).named("tunnel") | Component("pass", reliability=0.42)
>>> round(reliability(system).reliability, 12)
0.93968
"""

from upstate._lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
