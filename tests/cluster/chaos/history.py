"""What the clients asked and were told, and when."""

import enum
import math
from dataclasses import dataclass


class Outcome(enum.Enum):
    DONE = "answered"
    REFUSED = "refused"  # the answer promised that nothing was written
    UNKNOWN = "unknown"  # it may take effect at any later time, or never
    STRANGE = "strange"  # an answer that no fault excuses


@dataclass(slots=True)
class Operation:
    """`action` names a method of the subject's model, which is given `arguments`."""

    action: str
    arguments: tuple
    start: float
    end: float
    outcome: Outcome = Outcome.DONE
    result: object = None  # or, unless it was answered, what came instead
    server: str = ""

    @property
    def deadline(self):
        """When it must have taken effect."""
        return self.end if self.outcome is Outcome.DONE else math.inf

    def __str__(self):
        arguments = ", ".join(map(repr, self.arguments))
        return (f"{self.start:9.3f} to {self.end:9.3f} {self.server:8} {self.action}({arguments}) "
                f"{self.outcome.value}: {self.result!r}")
