"""Fetching a data set, from a mirror of CRAN on loopback."""

import gzip
import socket
import tarfile
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from threading import Thread

import pytest

from benchmark import UserError
from benchmark.reading import cran
from benchmark.reading.datasets import load_dataset

#: R: Leukemia <- data.frame(case = c(1, 1, 2), treatment = factor(c("a", "a", "b")),
#:                           height = c(100, 105, 98), age = c(3, 4, 3.5))
DATA = Path(__file__).parent / "cran" / "Leukemia.rda"


@pytest.fixture
def mirror(tmp_path, monkeypatch):
    folder = tmp_path / "src/contrib"
    folder.mkdir(parents=True)
    index = "Package: gamlss.data2\nVersion: 1\n\nPackage: gamlss.data\nVersion: 6.0-7\n"
    (folder / "PACKAGES.gz").write_bytes(gzip.compress(index.encode()))
    with tarfile.open(folder / "gamlss.data_6.0-7.tar.gz", "w:gz") as archive:
        archive.add(DATA, "gamlss.data/data/Leukemia.rda")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with HTTPServer(("127.0.0.1", 0), handler) as server:
        Thread(target=server.serve_forever, args=[0.01]).start()
        monkeypatch.setenv("CRAN_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield folder
        server.shutdown()


def test_data_are_fetched_once(mirror):
    for _ in range(2):
        table = load_dataset("leukaemia_heights", None)
        assert table.names == ["subject", "time", "value", "treatment"]
        assert table.cells[2].tolist() == [100, 105, 98]
        (mirror / "PACKAGES.gz").unlink(missing_ok=True)


def test_a_failed_fetch_is_explained_and_not_kept(mirror):
    with pytest.raises(UserError, match=r"no package refund.*Set data_dir"):
        load_dataset("cd4", None)
    archive = mirror / "gamlss.data_6.0-7.tar.gz"
    whole = archive.read_bytes()
    archive.write_bytes(whole[:-20])
    with pytest.raises(UserError, match="Set data_dir"):
        load_dataset("leukaemia_heights", None)
    archive.write_bytes(whole)
    assert len(load_dataset("leukaemia_heights", None).cells) == 3


def test_a_silent_server_is_given_up(mirror, monkeypatch):
    monkeypatch.setattr(cran, "_SILENCE", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        monkeypatch.setenv("CRAN_MIRROR", f"http://127.0.0.1:{silent.getsockname()[1]}")
        with pytest.raises(UserError, match="timed out"):
            load_dataset("cd4", None)


def test_there_is_a_default_mirror(monkeypatch):
    monkeypatch.delenv("CRAN_MIRROR", raising=False)
    assert cran._mirror().lower().startswith("https://cran.")


def test_a_newer_version_is_found_after_a_failed_download(mirror):
    (mirror / "gamlss.data_6.0-7.tar.gz").rename(mirror / "gamlss.data_6.0-8.tar.gz")
    with pytest.raises(UserError, match="404"):
        load_dataset("leukaemia_heights", None)
    (mirror / "PACKAGES.gz").write_bytes(gzip.compress(b"Package: gamlss.data\nVersion: 6.0-8\n"))
    assert len(load_dataset("leukaemia_heights", None).cells) == 3


def test_a_damaged_copy_is_fetched_again(mirror, tmp_path):
    load_dataset("leukaemia_heights", None)
    (kept,) = (tmp_path / "cache").rglob("*.rda")
    kept.write_bytes(kept.read_bytes()[:-30])
    assert len(load_dataset("leukaemia_heights", None).cells) == 3
    assert kept.read_bytes() == DATA.read_bytes()
