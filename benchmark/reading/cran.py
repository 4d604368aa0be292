"""Fetching one data file of an R package from CRAN."""

import gzip
import os
import re
import tarfile
import time
from contextlib import suppress
from importlib.metadata import distribution
from io import BytesIO
from pathlib import Path, PurePosixPath
from urllib.request import urlopen

from benchmark.storage.disk import make_folder, write_whole

_SILENCE = 30  # seconds without a byte
_PATIENCE = 600  # seconds for one file


def fetch(package: str, name: str) -> bytes:
    """The R file of that name in the package's newest version. It is kept for the next time."""
    from platformdirs import user_cache_path

    kept = user_cache_path("curvebench", appauthor=False) / package / f"{name}.rda"
    if kept.is_file() and _is_whole(content := kept.read_bytes()):
        return content
    folder = f"{_mirror()}/src/contrib"
    index = gzip.decompress(_download(f"{folder}/PACKAGES.gz")).decode(errors="replace")
    listed = re.search(rf"^Package: {re.escape(package)}\s+Version: (\S+)", index, re.MULTILINE)
    if listed is None:
        raise LookupError(f"it has no package {package}")
    content = _data_file(_download(f"{folder}/{package}_{listed[1]}.tar.gz"), name)
    with suppress(OSError):
        make_folder(kept.parent)
        write_whole(kept, content)
    return content


def _is_whole(content: bytes) -> bool:
    from rdata.parser import parse_data

    try:
        parse_data(content, extension=".rda")
    except Exception:  # of any decompressor, or of the parser
        return False
    return True


def _mirror() -> str:
    """By default the one that scikit-fda uses, whose module Python 3.12 cannot import."""
    if mirror := os.environ.get("CRAN_MIRROR"):
        return mirror.rstrip("/")
    module = distribution("scikit-datasets").locate_file("skdatasets/repositories/cran.py")
    found = re.search(r'^CRAN_URL\b.*"(.+)"', Path(str(module)).read_text("utf-8"), re.MULTILINE)
    if found is None:
        raise LookupError("no mirror is known: set the variable CRAN_MIRROR to one")
    return found[1]


def _download(url: str) -> bytes:
    deadline = time.monotonic() + _PATIENCE
    pieces = []
    with urlopen(url, timeout=_SILENCE) as response:
        while piece := response.read1(2**16):
            pieces.append(piece)
            if time.monotonic() > deadline:
                raise TimeoutError(f"the download took over {_PATIENCE} s")
    return b"".join(pieces)


def _data_file(archive: bytes, name: str) -> bytes:
    with tarfile.open(fileobj=BytesIO(gzip.decompress(archive))) as tar:  # which checks it whole
        for member in tar:
            path = PurePosixPath(member.name)
            is_data = path.parent.name == "data" and path.suffix.lower() in (".rda", ".rdata")
            if is_data and path.stem == name and (stream := tar.extractfile(member)):
                return stream.read()
    raise LookupError(f"the package has no data file {name}")
