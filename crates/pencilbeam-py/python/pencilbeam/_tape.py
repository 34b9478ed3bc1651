"""A Python scheduler's answers, kept so that its run can be repeated without it."""

from typing import TypeAlias

from ._scheduler import Grant

#: A length in nanoseconds, and whether links contend.
Period: TypeAlias = tuple[int, bool]

#: The grants, if any, whether a trial of them reports each INR, and any reasons and period for a plan.
Answer: TypeAlias = tuple[list[Grant] | None, bool, dict[int, str] | None, Period | None]

#: Answers, their grants and their reasons together.
MAX_ITEMS = 1_000_000


class Tape:
    """A scheduler's name and needs, and its first answers in order."""

    def __init__(self, name: str, needs_inr: bool) -> None:
        self.label = (name, needs_inr)
        self.answers: list[Answer] = []
        self._items = 0

    def add(self, answer: Answer) -> None:
        if self._items > MAX_ITEMS:
            return
        repeated = bool(self.answers) and self.answers[-1] == answer
        self.answers.append(self.answers[-1] if repeated else answer)
        self._items += 1 if repeated else 1 + len(answer[0] or ()) + len(answer[2] or ())
