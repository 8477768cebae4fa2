"""The profile likelihood of one parameter, and the interval that it gives."""

from dataclasses import dataclass

from lossviz.tables import Table, notes_html


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Profile:
    """`curve` holds the best log-likelihood at each `value`; `cutoff` marks off the interval.

    An end that the likelihood does not close is the end of the parameter's range.
    """

    parameter: str
    estimate: float
    level: float
    lower: float
    upper: float
    curve: Table
    cutoff: float

    def __repr__(self) -> str:
        return (
            f"{self.parameter} = {self.estimate:.5g}, {100 * self.level:g}% profile-likelihood "
            f"interval {self.lower:.5g} to {self.upper:.5g}"
        )

    def _repr_html_(self) -> str:
        return f"<div>{self!r}</div>{notes_html(self.curve.notes)}"
