"""Which tests CI runs: the option --share, and the mark `libraries`.

Tests with that mark are repeated with the oldest version of each library.
"""

from pathlib import Path
from zlib import crc32

import pytest

#: All their tests that are not slow.
FILES = (
    "methods/",
    "scenarios/",
    "benchmark/reading/",
    "benchmark/storage/",
    "benchmark/cli/test_text_keys.py",
    "benchmark/reporting/test_figure_writer.py",
)
#: Whole commands, which between them use every other library.
TESTS = (
    "test_the_script",
    "test_the_readmes_example_and_its_page",
    "test_objects_give_the_numbers_of_their_names",
    "test_slurm_runs_what_cannot_be_imported",
    "test_dask_runs_what_cannot_be_imported",
    "test_shards_status_and_report_share_a_network_disk",
    "test_a_hydra_application_is_left_as_it_was",
    "test_our_methods_never_open_a_gpu",
    "test_a_crash_leaves_no_orphan",
    "test_the_page_begins_with_the_groups",
    "test_doctor_finds_a_sound_machine_sound",
)
#: Besides those, every share has the tests of what releases stored, and a page in a browser.
IN_EVERY_SHARE = ("benchmark/staleness/", "benchmark/storage/", "benchmark/reporting/test_page.py")


def pytest_addoption(parser):
    parser.addoption("--share", default="1/1", metavar="I/N", help="run only part I of N")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    part, n_parts = map(int, config.getoption("share").split("/"))
    if not 1 <= part <= n_parts:
        raise pytest.UsageError("in --share=I/N, I must be from 1 to N")
    kept, others = [], []
    for item in items:
        file = item.path.as_posix().removeprefix(f"{Path(__file__).parent.as_posix()}/")
        is_quick = file.startswith(FILES) and not item.get_closest_marker("slow")
        is_named = getattr(item, "originalname", None) in TESTS
        if is_quick or is_named:
            item.add_marker(pytest.mark.libraries)
        is_drawn = crc32(item.nodeid.encode()) % n_parts == part - 1
        (kept if is_drawn or is_named or file.startswith(IN_EVERY_SHARE) else others).append(item)
    config.hook.pytest_deselected(items=others)
    items[:] = kept
