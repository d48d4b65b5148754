"""The one way to try something that is worth only so much work."""

from __future__ import annotations

import math
from typing import Self

from upstate.errors import LimitError, TimeLimitError, UnsupportedError, UpstateError
from upstate.runtime.budget import Budget


class Trial:
    """A `with` block that is given up if it is too much work, or if no plugin can do it.

    The block must spend on the trial's own `budget`. If it is given up, the code after it runs,
    and `failure` says why.

    Args:
        budget: The budget of the query.
        effort: The units of work that the block may take.
        until_deadline: If true, the time limit ends only the trial. Otherwise it ends the query.

    >>> with Trial(Budget(), effort=10) as trial:
    ...     trial.budget.spend(11)
    >>> trial.failure
    LimitError('computing it would take too long')
    """

    def __init__(
        self, budget: Budget, effort: float = math.inf, *, until_deadline: bool = False
    ) -> None:
        self.budget = budget.capped(effort) if effort < math.inf else budget
        self.failure: UpstateError | None = None
        self._until_deadline = until_deadline

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> bool:
        if isinstance(error, TimeLimitError) and not self._until_deadline:
            return False
        if isinstance(error, LimitError | UnsupportedError):
            self.failure = error.with_traceback(None)  # its frames hold the block's memory
        return self.failure is not None
