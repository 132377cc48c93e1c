"""A measurement held against its limit."""
from dataclasses import dataclass


@dataclass(frozen=True)
class Check:
    """An upper limit applies to the size of the value. NaN never passes."""

    name: str
    value: float
    limit: float
    at_least: bool = False

    @property
    def passed(self) -> bool:
        return bool(self.value >= self.limit if self.at_least else abs(self.value) <= self.limit)

    def __str__(self) -> str:
        bound = f"{'at least' if self.at_least else 'at most'} {self.limit:.3g}"
        return f"{'ok' if self.passed else 'FAILED':7}{self.name:80}{self.value:10.3g}   {bound}"
