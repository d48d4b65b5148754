"""Small random systems as plain data, and the features that can be added to them.

Features prefer one part, the `focus`, so that they meet.
"""

import random
from dataclasses import dataclass, field, replace

TIME = 1.5
PHASES = (0.5, 0.75)  # the last is prolonged
TEST_INTERVAL = 0.4


@dataclass
class Part:
    rate: float | None
    unreliability: float | None = None
    cost: int = 1
    dormancy: float | None = None
    mttr: float | None = None
    is_tested: bool = False
    share: float | None = None
    kind: str = "plain"  # or "standby", two units in a row; or "degradation", with three states
    copies: int | None = None  # how many are chosen, of at most two
    option: int | None = None  # which is chosen: 0 is the part itself, and 1 a better one
    interval: tuple | None = None
    draws: tuple | None = None  # the rate is one of these
    new: float | None = None  # the rate or the unreliability that a what-if gives it

    @property
    def is_simple(self):
        return self.rate is not None and self.kind == "plain"


@dataclass
class System:
    rng: random.Random
    parts: dict
    focus: str
    gates: dict = field(default_factory=dict)  # name to (kind, inputs, value), inputs first
    leaves: dict = field(default_factory=dict)  # what the upper gates use for each part
    group: tuple | None = None  # two members, and beta
    dependency: tuple | None = None  # trigger, dependents, probability
    phase_rates: dict = field(default_factory=dict)  # in the second phase
    holds: dict = field(default_factory=dict)
    flags: dict | None = None
    features: frozenset = frozenset()

    def pick(self, fits=lambda part: True, among=None):
        names = [name for name in among or self.parts if fits(self.parts[name])]
        if self.focus in names and self.rng.random() < 0.7:
            return self.focus
        return self.rng.choice(names)

    def part(self, fits=lambda part: True):
        return self.parts[self.pick(fits)]

    def block(self):
        """A part or a gate below the top, and a state for it."""
        gates = [name for name in self.gates if name != "top"]
        name = self.rng.choice(gates) if self.rng.random() < 0.4 else self.pick()
        has_three = name in self.parts and self.parts[name].kind == "degradation"
        return name, self.rng.randrange(2 + has_three)

    def wrap(self, part, name, kind, others=(), value=None):
        self.gates[name] = kind, [self.leaves[part], *others], value
        self.leaves[part] = name

    def below(self, name, constants):
        """A block and all that it is made of, but for the `constants` and what only they have."""
        if name in constants:
            return set()
        inputs = self.gates[name][1] if name in self.gates else ()
        return {name}.union(*(self.below(each, constants) for each in inputs))

    def but(self, **parts):
        """With other values for some fields of some parts."""
        changed = {name: replace(self.parts[name], **keys) for name, keys in parts.items()}
        return replace(self, parts=self.parts | changed)

    def holding(self, name, state):
        flags = self.flags and {n: s for n, s in self.flags.items() if n != name}
        return replace(self, holds=self.holds | {name: state}, flags=flags)


def _fixed(system):
    part = system.part()
    part.rate, part.unreliability = None, 0.3


def _interval(system):
    part = system.part()
    part.rate, part.unreliability, part.interval = None, None, (0.125, 0.375)


def _standby(system):
    system.part(lambda part: part.is_simple).kind = "standby"


def _more_states(system):
    name = system.pick(lambda part: part.is_simple)
    system.parts[name].kind = "degradation"
    system.wrap(name, "enough", "threshold", value=system.rng.randint(1, 2))


def _repair(system):
    system.part(lambda part: part.is_simple).mttr = 0.5


def _tests(system):
    system.part(lambda part: part.is_simple and not part.mttr).is_tested = True


def _share(system):
    system.part(lambda part: part.kind != "degradation").share = 0.75


def _uncertain(system):
    part = system.part(lambda part: part.rate)
    part.draws = part.rate / 2, part.rate * 1.5


def _copies(system):
    system.part(lambda part: part.kind != "degradation").copies = system.rng.choice([1, 2, 2])


def _options(system):
    part = system.part(lambda part: part.kind != "degradation" and not part.copies)
    part.option = system.rng.randrange(2)


def _common_cause(system):
    first = system.pick(lambda part: part.kind != "degradation")
    plain = [name for name, part in system.parts.items() if part == Part(part.rate, cost=part.cost)]
    second = system.rng.choice([name for name in plain if name != first] or ["e"])
    system.parts[second] = replace(system.parts[first])
    system.leaves.setdefault(second, second)
    system.group = (first, second), 0.25


def _spare(system):
    rng, spare = system.rng, system.pick()
    if rng.random() < 0.5:
        spare = rng.choice([*system.parts])
    if system.parts[spare].kind == "plain":
        system.parts[spare].dormancy = rng.choice([0, 0.25, 0.25, 1])
    unit = system.leaves.pop(spare)
    first = system.pick(among=system.leaves)
    system.wrap(first, "line", "spare", [unit])
    if rng.random() < 0.4:
        second = rng.choice([name for name in system.leaves if name != first])
        system.wrap(second, "rival", "spare", [unit])


def _priority(system):
    first = system.pick(among=system.leaves)
    other = system.rng.choice([name for name in system.leaves if name != first])
    first, other = system.rng.sample([first, other], 2)
    system.wrap(first, "in_order", "priority_and", [system.leaves[other]])


def _negation(system):
    system.wrap(system.pick(among=system.leaves), "opposite", "not")


def _upper_gates(system):
    rng, leaves = system.rng, [*system.leaves.values()]
    rng.shuffle(leaves)

    def gate(inputs):
        inputs = [*dict.fromkeys(inputs)]
        return "atleast", inputs, rng.randint(1, len(inputs))

    system.gates["left"] = gate(leaves[:2])
    system.gates["right"] = gate([*leaves[2:], rng.choice(leaves)])
    if "networks" in system.features:
        system.gates["right"] = "triangle", (leaves * 2)[-3:], None
    inputs = ["left", "right"]
    if "phased missions" in system.features:
        system.gates["flight"] = "mission", rng.sample(inputs, 2), None
        inputs = ["flight"]
        if rng.random() < 0.7:
            system.phase_rates[system.pick()] = 0.875
    system.gates["top"] = gate(inputs + rng.sample(leaves, rng.randrange(2)))


def _dependency(system):
    rng, first = system.rng, system.pick(lambda part: part.kind != "degradation")
    others = [n for n, part in system.parts.items() if n != first and part.kind != "degradation"]
    names = [first, *rng.sample(others, rng.randint(1, 2))]
    trigger = names.pop(rng.randrange(2))
    if rng.random() < 0.2:
        trigger = "left"
    system.dependency = trigger, names, rng.choice([1, 1, 0.5])


def _new_data(system):
    name = system.pick(lambda part: part.kind != "degradation")
    system.parts[name].new = system.rng.choice([0.0625, 0.9375])


def _hold(system):
    system.holds = dict([system.block()])


def _flags(system):
    name, state = system.block()
    has_three = name in system.parts and system.parts[name].kind == "degradation"
    system.flags = {"enough": state % 2} if has_three else {name: state}


# In the order in which they are added. Those without a function are made with the upper gates.
_BELOW = {
    "fixed probabilities": _fixed,
    "intervals": _interval,
    "Markov blocks": _standby,
    "more states": _more_states,
    "repair": _repair,
    "periodic tests": _tests,
    "shares": _share,
    "uncertain parameters": _uncertain,
    "copies": _copies,
    "options": _options,
    "common causes": _common_cause,
    "spares": _spare,
    "priority gates": _priority,
    "negation": _negation,
}
_ABOVE = {
    "networks": None,
    "phased missions": None,
    "dependencies": _dependency,
    "new data": _new_data,
    "holds": _hold,
    "event trees": _flags,
}
FEATURES = [*_BELOW, *_ABOVE]


def random_system(features, seed):
    rng = random.Random(f"{sorted(features)} {seed}")
    rates = rng.sample([0.25, 0.375, 0.5, 0.625, 0.75], 4)
    parts = {
        name: Part(rate, cost=2**i)
        for i, (name, rate) in enumerate(zip("abcd", rates, strict=True))
    }
    system = System(
        rng, parts, "a", leaves={name: name for name in parts}, features=frozenset(features)
    )
    for name, add in [*_BELOW.items(), (None, _upper_gates), *_ABOVE.items()]:
        if add and (name is None or name in features):
            add(system)
    return system
