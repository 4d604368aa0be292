"""A folder's generated files, listed so that none outlives the results that it came from."""

from pathlib import Path

_LIST = ".written"


class Folder:
    """Entering removes the files of the last time. The user's own are left."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._claimed: list[str] = []

    def __enter__(self) -> "Folder":
        remove_written(self.path)
        return self

    def __exit__(self, *_: object) -> None:
        (self.path / _LIST).write_text("".join(f"{name}\n" for name in self.names), "utf-8")

    @property
    def names(self) -> list[str]:
        return [name for name in self._claimed if (self.path / name).exists()]

    def claim(self, name: str) -> Path:
        self._claimed.append(name)
        (self.path / name).parent.mkdir(exist_ok=True)
        return self.path / name

    def claim_figure(self, name: str) -> Path:
        self.claim(f"figures/{name}.pdf")
        return self.claim(f"figures/{name}.png")

    def write(self, name: str, text: str) -> None:
        self.claim(name).write_text(text, "utf-8")


def remove_written(folder: Path) -> None:
    if (folder / _LIST).is_file():
        for name in (folder / _LIST).read_text("utf-8").splitlines():
            if folder.resolve() in (folder / name).resolve().parents:
                (folder / name).unlink(missing_ok=True)
        (folder / _LIST).unlink(missing_ok=True)
