"""Random dynamic trees, and their chain by the plain rules: every state, and nothing merged.

A tree is `events`, name to (rate, dormancy), and `gates`, name to (kind, inputs, value), each after
its inputs. The last static gate is the top.
"""

import random

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import expm_multiply

CONSTRAINTS = ("fdep", "seq", "mutex")


def random_tree(seed):
    """Spare modules are as Storm needs them: apart from each other, and from the top's."""
    rng, events, gates = random.Random(seed), {}, {}

    def event():
        events[name := f"e{len(events)}"] = (
            rng.choice([0.5, 0.5, 1.0]),
            rng.choice([0, 0.25, 0.25, 1]),
        )
        return name

    def gate(kind, inputs, value=None):
        gates[name := f"g{len(gates)}"] = kind, list(dict.fromkeys(inputs)), value
        return name

    def unit():
        kind = rng.choice(["event"] * 4 + ["or", "and", "wsp"]) if len(events) < 4 else "event"
        return event() if kind == "event" else gate(kind, [event(), event()])

    spares = [unit() for _ in range(rng.randint(0, 2))]
    pool = [
        gate("wsp", [unit(), *rng.sample(spares, rng.randint(1, len(spares)))])
        for _ in range(rng.randint(1, 3) if spares else 0)
    ]
    pool += [event() for _ in range(max(1, 6 - len(events)))]
    unused = list(pool)
    for _ in range(rng.randint(0, 4)):
        inputs = rng.sample(pool, min(len(pool), rng.randint(2, 3)))
        kind = rng.choice(["and", "or", "vote", "pand", "pand", "por"])
        pool.append(
            gate(kind, inputs, min(2, len(inputs)) if kind == "vote" else rng.random() < 0.2)
        )
        unused = [*(each for each in unused if each not in inputs), pool[-1]]
    top = gate("vote", unused, rng.randint(1, len(unused)))
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        kind, some = (
            rng.choice(["fdep", "fdep", *CONSTRAINTS]),
            rng.sample([*events], rng.randint(2, 3)),
        )
        if kind != "mutex" and rng.random() < 0.4:
            some[0] = rng.choice([each for each in pool if each not in some[1:]] or some[:1])
        gate(kind, some, rng.choice([1, 1, 0.25]))
    return events, gates, top


def galileo(events, gates, top):
    def word(kind, inputs, value):
        if kind == "vote":
            return f"{value}of{len(inputs)}"
        if kind in ("pand", "por") and value:
            return f"{kind}-excl"
        return f"pdep={value}" if kind == "fdep" and value != 1 else kind

    lines = [f'"{n}" {word(*g)} ' + " ".join(f'"{i}"' for i in g[1]) for n, g in gates.items()]
    lines += [f'"{name}" lambda={rate} dorm={dorm}' for name, (rate, dorm) in events.items()]
    return "".join(f"{line};\n" for line in [f'toplevel "{top}"', *lines])


class Chain:
    """`backwards` takes simultaneous failures in the other order."""

    def __init__(self, events, gates, top, backwards=False):
        self.events, self.gates, self.top, self.step = events, gates, top, -1 if backwards else 1
        self.spares = {name: g[1] for name, g in gates.items() if g[0] == "wsp"}
        using = tuple((name, inputs[0]) for name, inputs in self.spares.items())
        waiting = {m for inputs in self.spares.values() for i in inputs for m in self.module(i)}
        start = (frozenset(), frozenset(), using, frozenset(waiting), frozenset(), frozenset())
        self.states, moves = {self.woken(start): 0}, []
        queue = list(self.states)
        for state in queue:
            for name, (rate, dormancy) in events.items():
                speed = rate * (dormancy if name in state[3] else 1)
                for after, chance in self.settled(self.failing(state, name)) if speed else ():
                    if after not in self.states:
                        self.states[after] = len(queue)
                        queue.append(after)
                    moves += [
                        (self.states[to], self.states[state], sign * speed * chance)
                        for to, sign in ((after, 1), (state, -1))
                    ]
        rows, columns, rates = zip((0, 0, 0.0), *moves, strict=True)
        self.generator = csr_array((rates, (rows, columns)), shape=(len(queue),) * 2)

    def chance(self, time, down=(), up=()):
        found = expm_multiply(self.generator * time, np.eye(1, len(self.states))[0])
        return sum(
            p
            for p, s in zip(found, self.states, strict=True)
            if s[0] >= {*down} and s[0].isdisjoint(up)
        )

    def module(self, name):
        below = self.gates[name][1] if name in self.gates and name not in self.spares else ()
        return {name}.union(*map(self.module, below))

    def woken(self, state):
        failed, stopped, using, waiting, *rest = state
        for name, used in [*using] * len(using):
            if name not in waiting and name not in failed:
                waiting -= self.module(used)
        return failed, stopped, using, waiting, *rest

    def failing(self, state, event):
        """None if it has failed, or may not."""
        before, stopped, using, waiting, fired, due = state
        failed, stopped, using = {*before, event}, set(stopped), dict(using)
        for name, (kind, inputs, value) in self.gates.items():
            down = [each in failed for each in inputs]
            in_order = down == sorted(down, reverse=True)
            if (
                kind == "seq"
                and event in inputs[1:]
                and inputs[inputs.index(event) - 1] not in before
            ):
                return None
            together = value is True and len(failed.intersection(inputs) - before) > 1
            if (
                (kind == "seq" and not in_order)
                or (kind == "mutex" and sum(down) > 1)
                or event in before
            ):
                return None
            if name in failed or kind in CONSTRAINTS:
                continue
            if (kind == "pand" and not in_order) or (kind == "por" and any(down) > down[0]):
                stopped.add(name)
            if kind in ("pand", "por") and together:
                stopped.add(name)
            if kind == "wsp" and using[name] in failed:
                free = [
                    each for each in inputs if each not in failed and each not in using.values()
                ]
                using[name] = free[0] if free else using[name]
            rules = {"and": all(down), "or": any(down), "pand": all(down), "por": down[0]}
            fails = (
                using[name] in failed
                if kind == "wsp"
                else sum(down) >= value
                if kind == "vote"
                else rules[kind]
            )
            if fails and name not in stopped:
                failed.add(name)
        return self.woken(
            (
                frozenset(failed),
                frozenset(stopped),
                tuple(using.items()),
                waiting,
                fired,
                due - {event},
            )
        )

    def settled(self, state):
        if state is None:
            return []
        *rest, fired, due = state
        for name, (kind, (trigger, *dependents), chance) in self.gates.items():
            if kind == "fdep" and trigger in state[0] and name not in fired:
                ways = [(chance, due | {*dependents} - state[0]), (1 - chance, due)]
                return [
                    (s, p * q)
                    for p, more in ways
                    if p
                    for s, q in self.settled((*rest, fired | {name}, more))
                ]
        for event in sorted(due)[:: self.step]:
            if after := self.failing(state, event):
                return self.settled(after)
        return [(state, 1)]
