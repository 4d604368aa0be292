"""Copy the part of a run that is committed: python scripts/keep.py FROM TO

That is the summaries, and whatever a page of the manual links to. Tables are kept as Markdown and
figures as PNG. No page may link to a real subject's observations or curve.
"""

import os
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SUMMARIES = ("summary.csv", "published.csv", "run.yaml", "**/methods.csv", "**/shares.csv")


def linked_files() -> set[Path]:
    pages = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("results/*/README.md")]
    return {
        Path(os.path.normpath(page.parent / link))
        for page in pages
        for link in re.findall(r"\]\(([^)#]+)", page.read_text("utf-8"))
    }


def kept_names(source: Path, target: Path) -> list[Path]:
    """The files of `source` to keep in `target`, relative to either."""
    files = {file for pattern in SUMMARIES for file in source.glob(pattern)}
    for link in linked_files():
        if link.is_relative_to(target) and link.name != "README.md":
            own = source / link.relative_to(target)
            files.update(own.glob("*.md") if own.is_dir() else [own])
    return sorted(file.relative_to(source) for file in files if file.exists())


def main(source: Path, target: Path) -> None:
    names = kept_names(source, target)
    if not names:
        sys.exit(f"{source} holds no results")
    for old in target.rglob("*"):
        if old.is_file() and old.name != "README.md":
            old.unlink()
    for name in names:
        copy = target / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / name, copy)
        if copy.name == "run.yaml":  # where the files were is no part of a result
            text = re.sub(r"(?m)^  data_dir: .*$", "  data_dir: null", copy.read_text("utf-8"))
            text = re.sub(r"(?m)^( +folder): .*$", r"\1: null", text)
            text = re.sub(r"(?m)^  output: /.*$", "  output: null", text)
            copy.write_text(text, "utf-8")


if __name__ == "__main__":
    main(*(Path(argument).resolve() for argument in sys.argv[1:]))
