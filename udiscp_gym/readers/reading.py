"""What a reader hands back."""

from dataclasses import dataclass

from udiscp_gym.problems.problem import Problem


@dataclass(frozen=True)
class Reading:
    """A problem, and an account of how it was read.

    Attributes:
        problem: its prices and rewards are None unless the file has them.
        format: one of `FORMATS`.
        notes: printable lines that say what was understood, assumed and skipped.
    """

    problem: Problem
    format: str
    notes: tuple[str, ...] = ()
