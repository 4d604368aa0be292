"""Outside programs that some tests need, and running curvebench as a program."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib import invalidate_caches
from importlib.util import find_spec
from pathlib import Path

import pandas as pd
import psutil
import pytest

import benchmark
from benchmark.storage.files import Store

ENVIRONMENT = os.environ | {"PYTHONPATH": str(Path(__file__).parent)}


def need(is_present, reason):
    if not is_present:
        (pytest.fail if os.environ.get("CURVEBENCH_ALL_TOOLS") else pytest.skip)(reason)


def need_r(*others):
    packages = ["lme4", "mgcv", *others]
    code = "stopifnot(nzchar(sapply(commandArgs(TRUE), \\(p) system.file(package=p))))"
    command = ["Rscript", "-e", code, *packages]
    is_present = shutil.which("Rscript") and subprocess.run(command).returncode == 0
    need(is_present, f"R, with {' and '.join(packages)}, is not installed")


def start(folder, *arguments, **options):
    command = [sys.executable, "-m", "benchmark", *arguments]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, **{"env": ENVIRONMENT} | pipes | options)


def finish(process, status=0):
    output = process.communicate(timeout=300)[0]
    assert process.returncode == status and "Traceback" not in output, output
    return output


def on_host(name):
    """The environment of processes that have the faults of a folder in hosts/."""
    folders = [Path(__file__).parent / "hosts" / name, Path(__file__).parent]
    return ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(map(str, folders))}


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return found


def stored_rows(folder):
    """Every row on disk, stale and repeated ones included."""
    return sum(map(len, Store(Path(folder)).tables()))


def assert_same_records(one, other):
    one, other = (r if hasattr(r, "records") else benchmark.load_results(r) for r in (one, other))
    assert len(one.records) and not one.n_missing
    one, other = (results.records.drop(columns="seconds") for results in (one, other))
    pd.testing.assert_frame_equal(one, other, check_exact=True)


@contextmanager
def browse(file, width):
    """The page in headless Chromium, which must log nothing, fetch nothing and not overflow."""
    need(shutil.which("chromium") and find_spec("playwright"), "Chromium is not installed")
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page, events = browser.new_page(viewport={"width": width, "height": 800}), []
        for kind in ("console", "pageerror", "dialog"):
            page.on(kind, lambda event: events.append(str(event)))
        page.on("request", lambda request: events.append(request.url))
        page.goto(file.resolve().as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 500)")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        yield page
        assert events == [file.resolve().as_uri()]


def forget_modules(folder):
    for name, module in list(sys.modules.items()):
        places = [vars(module).get("__file__"), getattr(vars(module).get("__path__"), "_path", "")]
        if str(folder) in str(places):
            del sys.modules[name]
    invalidate_caches()
