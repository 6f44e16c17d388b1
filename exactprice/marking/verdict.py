"""What can be said of a claim."""

from dataclasses import dataclass
from enum import StrEnum


class Status(StrEnum):
    CORRECT = "correct"
    WRONG = "wrong"
    CARRIED_FORWARD = "carried forward"
    """Wrong, but it follows correctly from the person's own earlier steps."""
    INVALID = "invalid"
    """A process that breaks its definition."""
    NOT_OPTIMAL = "valid but not optimal"
    UNDECIDED = "undecided"


@dataclass(frozen=True)
class Verdict:
    subject: str
    status: Status
    detail: str = ""
    mistakes: tuple[str, ...] = ()
    """The usual mistakes that give this very answer."""
    is_first_error: bool = False
    """Whether this is the first wrong step of its backward induction."""

    @property
    def is_false(self) -> bool:
        return self.status not in (Status.CORRECT, Status.UNDECIDED)

    def __str__(self) -> str:
        first = " (the first wrong step)" if self.is_first_error else ""
        causes = f" It is what comes of: {'; or '.join(self.mistakes)}." if self.mistakes else ""
        return f"{self.subject}: {self.status}{first}. {self.detail}{causes}".strip()
