"""The mark `libraries`, for the tests that CI repeats with the oldest version of each library."""

from pathlib import Path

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        file = item.path.as_posix().removeprefix(f"{Path(__file__).parent.as_posix()}/")
        is_quick = file.startswith(FILES) and not item.get_closest_marker("slow")
        if is_quick or getattr(item, "originalname", None) in TESTS:
            item.add_marker(pytest.mark.libraries)
