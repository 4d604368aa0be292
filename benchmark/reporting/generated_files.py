"""A folder's generated files. They are listed, so that none outlives the results that it came from,
and so that no other file is ever replaced.
"""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

from benchmark.errors import UserError
from benchmark.storage import disk

_LIST = ".written"
_OF_EVERY_STUDY = ("report.html", "summary.csv", "comparisons.csv", "ranking.csv", "run.yaml")


class GeneratedFiles:
    """Files are drafted aside, and replace those of the last time only once all are made."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.names: list[str] = []
        self._draft = path / f".draft-{uuid4().hex}"

    def __enter__(self) -> "GeneratedFiles":
        for abandoned in disk.listing(self.path, ".draft-*"):
            if disk.is_older(abandoned, 86400):
                shutil.rmtree(abandoned, ignore_errors=True)
        return self

    def __exit__(self, kind: type | None, *_: object) -> None:
        try:
            if kind is None:
                self._put_in_place()
        finally:
            shutil.rmtree(self._draft, ignore_errors=True)

    def claim(self, name: str) -> Path:
        """Where to write the file that will have this name."""
        self.names.append(name)
        disk.make_folder((self._draft / name).parent)
        return self._draft / name

    def claim_figure(self, name: str) -> Path:
        """Claim a figure's PDF and PNG files, and return where to write the PNG."""
        self.claim(f"figures/{name}.pdf")
        return self.claim(f"figures/{name}.png")

    def write(self, name: str, text: str) -> None:
        disk.patient(self.claim(name).write_text)(text, "utf-8")

    def in_reading_order(self) -> list[str]:
        """The names of the files, with the figures and the report last."""
        return sorted(self.names, key=lambda name: name.startswith(("figures/", "report.")))

    def _put_in_place(self) -> None:
        self.names = [name for name in self.names if disk.is_file(self._draft / name)]
        _require_free(self.path, self.names)
        old = generated_names(self.path)
        _write_list(self.path, dict.fromkeys([*old, *self.names]))  # true even after a kill
        for name in self.names:
            disk.make_folder((self.path / name).parent)
            disk.move(self._draft / name, self.path / name)
        for name in set(old) - set(self.names):
            disk.remove(self.path / name)
        _write_list(self.path, self.names)


@contextmanager
def writing_to(output: Path, folder: Path) -> Iterator[None]:
    """Make `folder`, which is `output` or lies in it. A failure to write there is explained."""
    try:
        disk.make_folder(folder)
        disk.patient(tempfile.TemporaryFile)(dir=folder).close()
        yield
    except OSError as error:
        raise UserError(
            f"cannot write to the folder {output} ({error.strerror}): choose another output"
        ) from error


def generated_names(folder: Path) -> list[str]:
    """The names of the files that the last command wrote there."""
    if not disk.is_file(folder / _LIST):
        return []
    names = disk.read_bytes(folder / _LIST).decode().splitlines()
    real = os.path.realpath
    return [name for name in names if Path(real(folder)) in Path(real(folder / name)).parents]


def remove_generated(folder: Path) -> None:
    """Delete the files that the last command wrote there, and no others."""
    if names := generated_names(folder):
        for name in names:
            disk.remove(folder / name)
        _write_list(folder, [])


def require_room_for_a_study(folder: Path) -> None:
    """Refuse a folder that holds a saved fit, or a user's file that a report would replace."""
    if "fit.npz" in generated_names(folder) or _holds_a_fit(folder):
        raise UserError(f"{folder} holds a saved fit: choose another output")
    _require_free(folder, _OF_EVERY_STUDY)


def start_list(folder: Path) -> None:
    """Start an empty list in a new study's folder, so that its present files are the user's."""
    if not _holds_a_study(folder):
        disk.patient((folder / _LIST).touch)()


@disk.patient
def require_room_for_a_fit(folder: Path) -> None:
    """Refuse a folder that holds a study."""
    if (folder / "records").is_dir():
        raise UserError(f"{folder} holds a study: choose another output")


def _require_free(folder: Path, names: Iterable[str]) -> None:
    if not disk.is_file(folder / _LIST) and (_holds_a_study(folder) or _holds_a_fit(folder)):
        return  # the list was lost, as when a folder is copied without its hidden files
    ours = generated_names(folder)
    for name in names:
        # The list is read again, since a rival run may have added to it meanwhile.
        is_taken = name not in ours and disk.patient((folder / name).exists)()
        if is_taken and name not in generated_names(folder):
            raise UserError(
                f"the results would replace {folder / name}, which curvebench did not write: move "
                "it, or choose another output"
            )


def _holds_a_study(folder: Path) -> bool:
    return disk.is_file(folder / "records" / "manifest.json")


def _holds_a_fit(folder: Path) -> bool:
    return disk.is_file(folder / "fit.npz") and disk.is_file(folder / "summary.json")


def _write_list(folder: Path, names: Iterable[str]) -> None:
    disk.write_whole(folder / _LIST, "".join(f"{name}\n" for name in names).encode())
