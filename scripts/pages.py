"""Gather the manual's pages for MkDocs: python scripts/pages.py TO

They are the README and every file that links lead to from it. Each keeps its path, so the same
links work in the repository and on the site. A linked folder gets a page that lists its files.
"""

import os
import re
import shutil
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")
_CODE = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
_STYLE = """
.wy-nav-content { max-width: 62rem; }
.wy-side-nav-search { position: sticky; top: 0; }
.rst-content table td, .rst-content table th { white-space: normal !important; }
.rst-content pre code { border: none; background: none; color: inherit; }
"""


def main(target: Path) -> None:
    shutil.rmtree(target, ignore_errors=True)
    queue = [ROOT / "README.md"]
    for file in queue:
        copy = target / file.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        if file.suffix != ".md":
            shutil.copyfile(file, copy)
            continue
        text = file.read_text("utf-8") if file.exists() else _listing(file.parent)
        for link in set(_LINK.findall(_CODE.sub("", text))):
            linked = Path(os.path.normpath(file.parent / link))
            if not linked.exists():
                sys.exit(f"{file.relative_to(ROOT)} links to {link}, which does not exist")
            if linked.is_dir():
                linked /= "README.md"
                text = text.replace(f"]({link})", f"]({link.rstrip('/')}/README.md)")
            if linked not in queue:
                queue.append(linked)
        copy.write_text(text, "utf-8")
    (target / "site.css").write_text(_STYLE)


def _listing(folder: Path) -> str:
    lines = [f"- [{file.name}]({file.name})" for file in sorted(folder.glob("*.*"))]
    return "\n".join([f"# {folder.relative_to(ROOT)}", "", *lines, ""])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
