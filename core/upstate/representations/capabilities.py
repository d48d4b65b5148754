"""Optional abilities of a representation, beyond probabilities. Queries look for them."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

if TYPE_CHECKING:
    from collections.abc import Iterator
    from fractions import Fraction

    from upstate.arrays import Array, Integers
    from upstate.plugin import SetFamily
    from upstate.runtime.budget import Budget


@runtime_checkable
class Rational(Protocol):
    """A representation that can be evaluated in exact fractions."""

    def fractions(self, p: list[list[Fraction]], budget: Budget) -> list[Fraction]:
        """The probability of each system state, for `p[variable][state]`."""
        ...


@runtime_checkable
class MinimalSets(Protocol):
    """Finds minimal cut sets, path sets and prime implicants."""

    def minimal_sets(
        self, state: int, prime: bool, max_order: int | None, budget: Budget
    ) -> SetFamily:
        """The minimal cut sets if `state` is down, and the minimal path sets if it is up.

        A set puts the system in `state` when its variables are in that state and all others are
        not. With `prime`, the result is the prime implicants: the minimal sets of literals that do
        so whatever the other variables are.
        """
        ...


@runtime_checkable
class Completions(Protocol):
    """Gives what the Fussell-Vesely measure needs, without listing the minimal sets."""

    def completions(self, state: int, p: Array, budget: Budget) -> Array:
        """For each variable, the probability that the rest of some minimal set with it has
        occurred.

        That is, all other members of the set are in `state`. `p` is `[variable, state]`.
        """
        ...


@runtime_checkable
class Sampler(Protocol):
    """A representation that estimates probabilities by counting Monte Carlo samples."""

    @property
    def confidence(self) -> float:
        """The confidence level of the intervals to report."""
        ...

    def counts(self, p: Array, budget: Budget) -> Integers:
        """How many samples found the system in each state, `[state, case]`."""
        ...


@runtime_checkable
class Gradient(Protocol):
    """Has a backward pass, which gives importance and posteriors for all variables at once."""

    def gradient(self, p: Array, seed: Array, budget: Budget) -> Array:
        """The derivative, by each entry of `p`, of the sum over states of `seed * probabilities`.

        The probabilities must be linear in each variable's row, but need not use every variable.
        """
        ...


@runtime_checkable
class Differences(Protocol):
    """Gives Birnbaum's measure even where it is too small to be found by subtraction."""

    def differences(self, p: Array, wanted: Integers, budget: Budget) -> Array:
        """P(up | variable up) - P(up | variable down) for `p[variable, state]`, where `wanted`."""
        ...


@runtime_checkable
class JointCompletions(Protocol):
    """Gives what the Fussell-Vesely measure needs where a cut set alone may not fail the system."""

    def joint_completions(self, state: int, p: Array, budget: Budget) -> Array:
        """As `completions`, but the system too must be in `state`, given that the variable is."""
        ...


@runtime_checkable
class CheapSets(Protocol):
    """Finds the minimal sets within a limit, and no others. A `Structure` converts to it."""

    def cheap_sets(
        self, state: int, costs: Integers, limit: int, budget: Budget
    ) -> tuple[SetFamily, bool]:
        """The minimal sets whose `costs` add up to at most `limit`, and whether those are all."""
        ...


@runtime_checkable
class Enclosures(Protocol):
    """Gives certain bounds where the exact value is out of reach. A `Structure` converts to it."""

    def enclosures(self, p: Array, budget: Budget) -> Iterator[Array]:
        """Yield ever closer bounds `[state, lower or upper]` for `p[variable, state]`.

        The last bounds are exact.
        """
        ...


class Estimate(NamedTuple):
    """The mean `states[state, case]` of independent runs, and its standard `error[case]`."""

    states: Array
    error: Array
    runs: int
    samples: int


@runtime_checkable
class Estimator(Protocol):
    """Estimates by weighted samples, which a `Sampler` could not count."""

    @property
    def confidence(self) -> float:
        """The confidence level of the intervals to report."""
        ...

    def estimate(self, p: Array, budget: Budget) -> Estimate:
        """Estimate the state probabilities of a binary system, for `p[variable, state, case]`."""
        ...
