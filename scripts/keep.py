"""Copy the part of a run or a fit that is committed: python scripts/keep.py FROM TO

Nothing that shows a real subject's observations or curve is copied.
"""

import re
import shutil
import sys
from pathlib import Path

OF_A_STUDY = ("summary.csv", "published.csv", "ranking.csv", "run.yaml", "tables/*", "figures/*")
OF_A_FIT = ["methods.csv", "shares.csv"]
OF_A_FIT += [f"figures/{name}.png" for name in ("population", "widths", "derivatives", "changes")]


def main(source: Path, target: Path) -> None:
    files = [f for p in OF_A_STUDY for f in source.glob(p)] if (source / "records").is_dir() else []
    for summary in source.rglob("summary.json"):
        files += [f for pattern in OF_A_FIT for f in summary.parent.glob(pattern)]
    for old in target.rglob("*"):
        if old.is_file() and old.name != "README.md":
            old.unlink()
    for file in files:
        copy = target / file.relative_to(source)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
        if file.name == "run.yaml":  # where the data were is no part of a result
            text = re.sub(r"(?m)^  data_dir: .*$", "  data_dir: null", copy.read_text("utf-8"))
            copy.write_text(text, "utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
