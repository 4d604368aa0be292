"""A description of a table: its layout, and which columns are subject, time and value."""

from dataclasses import dataclass

from benchmark.errors import UserError
from benchmark.reading.columns import Columns


@dataclass(frozen=True)
class Description:
    """Columns are given by their positions.

    | layout     | subject            | time                            | value                |
    | long       | columns            | one column                      | one column           |
    | wide       | columns            | `headings`, or a column to each | a column to a visit  |
    | transposed | the columns' names | one column                      | a column per subject |
    """

    layout: str
    subject: list[int]
    time: list[int]
    value: list[int]
    covariates: dict[str, int]
    headings: list[str | float]  # the value columns' times
    time_name: str
    value_name: str

    def __post_init__(self) -> None:
        used = self.used
        if len(self.subject) > 1:  # a cage or an arm may also be part of a subject's label
            used = [p for p in self.subject if p not in self.covariates.values()]
            used += self.used[len(self.subject) :]
        if len(set(used)) < len(used):
            twice = next(position for position in used if used.count(position) > 1)
            raise UserError(f"column {twice + 1} is named for two roles")

    @property
    def used(self) -> list[int]:
        """Every column that has a role."""
        return [*self.subject, *self.time, *self.value, *self.covariates.values()]

    def in_words(self, columns: Columns) -> str:
        """The line of the account that says which columns were used for what."""

        def listed(positions: list[int]) -> str:
            names = [columns.table.name(position) for position in positions]
            if len(names) > 2:
                return f"the {len(names)} columns {names[0]} to {names[-1]}"
            return " and ".join(names)

        if self.layout == "transposed":
            parts = [f"time from {listed(self.time)}", f"a subject in each of {listed(self.value)}"]
        elif self.time:
            roles = {"subject": self.subject, "time": self.time, "value": self.value}
            parts = [f"{role} from {listed(positions)}" for role, positions in roles.items()]
        else:
            parts = [f"subject from {listed(self.subject)}"]
            parts.append(f"times and values from {listed(self.value)}")
        for name, position in self.covariates.items():
            role = "cluster" if name == str(columns.options.cluster) else "covariate"
            parts.append(f"{role} from {listed([position])}")
        return f"Columns: {'; '.join(parts)}."


def covariates_of(columns: Columns) -> dict[str, int]:
    """The columns that the user named as covariates."""
    for name in {"subject", "time", "value"} & set(columns.options.covariates):
        raise UserError(f"a covariate cannot be called {name}: rename that column")
    return {str(name): columns.one("covariate", name) for name in columns.options.covariates}
