"""Our summary beside the values that a paper printed."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmark.analysis.findings import Findings
from benchmark.config.catalogue import BUILT_IN
from benchmark.errors import require_integer, require_known

_FOLDER = BUILT_IN / "published"


@dataclass(frozen=True, kw_only=True)
class Published:
    """A paper's printed values, and how precise they are."""

    name: str  # of a CSV file in configs/published
    replicates: int  # behind each printed value
    digits: int  # printed after the point
    level: float = 0.95  # of the paper's bands

    def __post_init__(self) -> None:
        require_known("paper", [self.name], [file.stem for file in _FOLDER.glob("*.csv")])
        require_integer("replicates", self.replicates, 1, 10**9)
        require_integer("digits", self.digits, 0, 15)

    def comparable(self, findings: Findings) -> pd.DataFrame:
        """The summary, less any figures for bands at another level than the paper's."""
        study = findings.study
        summary = findings.summary
        if study.config["level"] == self.level:
            return summary
        return summary[[not study.metrics[name].USES_LEVEL for name in summary["metric"]]]

    def compare(self, summary: pd.DataFrame, factors: list[str]) -> pd.DataFrame:
        """The summary's rows that the paper printed, in its order, each with a verdict.

        A value agrees if it is within three standard errors of the difference, plus the paper's
        rounding. The paper's own standard error is taken to be ours, at its number of replicates.
        """
        printed = pd.read_csv(_FOLDER / f"{self.name}.csv").rename(columns={"value": "published"})
        theirs = printed.columns.difference(["table", "scenario", "method", "metric", "published"])
        # A factor that only the run or only the paper has must be empty, or the designs differ.
        every = sorted({*factors, *theirs})
        keys = ["scenario", "method", "metric", *every]

        def key(frame: pd.DataFrame) -> pd.Series:
            rows = frame.reindex(columns=keys).astype(object)
            return pd.Series(
                list(rows.where(rows.notna(), None).itertuples(False, None)), dtype=object
            )

        both = printed[["table", "published"]].assign(key=key(printed))
        both = both.merge(summary.assign(key=key(summary).to_numpy()), on="key")
        both = both[[*summary.columns, "table", "published"]]
        runs = both["n_ok"] + both["n_failed"]
        error = both["mcse"] * np.sqrt(1 + runs / self.replicates)
        both["tolerance"] = 3 * error + 0.5 * 10.0**-self.digits
        both["agrees"] = (both["value"] - both["published"]).abs() <= both["tolerance"]
        both["verdict"] = np.select(
            [both["tolerance"].isna(), both["unstable"].astype(bool), both["agrees"]],
            ["too few replicates", "unstable", "agrees"],
            "differs",
        )
        return both.drop(columns=["cell", "unstable"])
