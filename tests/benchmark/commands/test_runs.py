import numpy as np
import pandas as pd
import pytest
from references import ELEVEN
from tools import assert_same_records

import benchmark


@pytest.mark.slow
def test_one_worker_and_two_give_identical_numbers(run):
    study = {
        "scenarios": ["random_intercept", "random_slopes", "one_dimensional"],
        "methods": [*ELEVEN, "contenders.noisy"],
        "replicates": 6,
    }
    one, two = run(**study, jobs=1), run(**study, jobs=2, output="two")
    assert len(one.records) == 3 * 6 * 12
    assert one.records["coverage"].notna().sum() == 3 * 6 * 11
    assert_same_records(one, two)
    first, second = (results.summary.query("metric != 'seconds'") for results in (one, two))
    pd.testing.assert_frame_equal(first, second, check_exact=True)


@pytest.mark.slow
def test_adding_methods_designs_or_replicates_changes_no_number(run):
    small = run(methods=["PL", "PACE-BIC"], sigma=1, replicates=2).records
    more = ["PACE-95", "PACE-BIC", "PL"]
    large = run(methods=more, sigma=[0.3, 1.0], replicates=3, output="large").records
    keys, scores = ["cell", "replicate", "method"], ["mise", "coverage", "band_width"]
    small, large = (records.set_index(keys)[scores] for records in (small, large))
    pd.testing.assert_frame_equal(large.loc[small.index], small, check_exact=True)


@pytest.mark.slow
def test_seeds_and_replicates_give_different_data(run):
    errors = [run(methods=["RI"], seed=seed).records["mise"] for seed in (1, 2)]
    assert pd.concat(errors).nunique() == 8


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("gives_nan", "non-finite values in the curves"),
        ("overflows", "too large"),
        ("transposed", "must have shape (20, 100), not (100, 20)"),
        ("exits", "SystemExit: 3"),
    ],
)
@pytest.mark.slow
def test_a_faulty_method_leaves_failure_rows(run, name, reason):
    results = run(methods=[f"contenders.{name}", "RI"])
    faulty = results.records.query("method != 'RI'")
    assert faulty["failed"].all() and faulty["mise"].isna().all()
    assert all(reason in error for error in faulty["error"])
    assert not results.records.query("method == 'RI'")["failed"].any()
    assert "failed [4]" in (results.folder / "tables/table1.md").read_text(encoding="utf-8")


def test_failures_are_counted_in_every_summary(run):
    results = run(methods=["contenders.sometimes_raises"], replicates=12)
    records, summary = results.records, results.summary.set_index("metric")
    failed = records["failed"].sum()
    assert 0 < failed < 12
    assert set(records["error"]) == {"", "ZeroDivisionError: first value is high"}
    assert (summary["n_failed"] == failed).all() and (summary["n_ok"] == 12 - failed).all()
    assert summary.loc["failure_rate", "value"] == failed / 12
    assert summary.loc["rmise", "value"] == pytest.approx(np.sqrt(records["mise"].mean()))
    assert "coverage" not in summary.index  # it has no bands
    assert f"{{[}}{failed}{{]}}" in (results.folder / "tables/table2.tex").read_text()


@pytest.mark.slow
def test_a_method_cannot_spoil_its_neighbours_data(run):
    alone = run(methods=["RI"]).records
    beside = run(methods=["contenders.vandal", "RI"], output="beside").records
    assert beside.query("method == 'RI'")["mise"].tolist() == alone["mise"].tolist()


@pytest.mark.slow
def test_only_an_oracle_sees_a_truth_and_it_is_labelled(run):
    results = run(methods=["contenders.Cheat", "contenders.Sharing", "RI"])
    first = results.records.head(2)
    assert first["fit_told"].tolist() == ["curves", ""]
    assert first["medise"][0] == pytest.approx(0.25, rel=0.1)  # an error of 0.5 over most of [0, 1]
    table = (results.folder / "tables/table1.md").read_text(encoding="utf-8")
    assert "contenders.Cheat (oracle)" in table and "Sharing (oracle)" not in table


def test_shared_work_is_charged_to_every_variant(run):
    second = {"again.Sharing": {"_target_": "contenders.Sharing"}}
    records = run(methods=["contenders.Sharing", "again.Sharing"], method=second).records
    assert (records["seconds"] >= 0.05).all()  # the shared step sleeps that long


def test_a_functions_settings_are_passed(run):
    name = "contenders.subject_means"
    records = run(methods=[name], method={name: {"shift": 100}}).records
    np.testing.assert_allclose(records["mise"], 1e4, rtol=0.1)


def test_stored_results_open_whole(run):
    results = run(methods=["PL", "Di-95"])
    loaded = benchmark.load_results(results.folder)
    pd.testing.assert_frame_equal(loaded.records, results.records)
    written = pd.read_csv(results.folder / "summary.csv")
    pd.testing.assert_frame_equal(written, loaded.summary, check_dtype=False)
    factors = ["sigma_u", "sigma", "n_subjects", "n_obs"]
    figures = ["value", "mcse", "n_ok", "n_failed"]
    assert list(written) == ["scenario", *factors, "method", "metric", *figures]
    assert written.notna().all(axis=None) and len(written) == 2 * 8
    assert loaded.config["seed"] == 1 and loaded.config["method"]["PL"]["n_basis"] == 10


@pytest.mark.slow
def test_a_second_run_keeps_the_first_and_leaves_no_stale_file(run):
    first = run(methods=["RI"])
    (first.folder / "tables/mine.txt").write_text("keep me")
    run(methods=["RI"], scenarios=["one_dimensional"])
    names = {file.stem for file in (first.folder / "tables").iterdir()}
    others = {name for name in names if name.startswith("one_dimensional_")}
    assert names - others == {"table7", "table8", "table9", "mine"}
    pd.testing.assert_frame_equal(run(methods=["RI"]).records, first.records)  # timings too


def test_relative_errors_use_the_data_sets_where_both_succeeded(run):
    flaky, same = "contenders.sometimes_raises", "contenders.subject_means"
    results = run(methods=[flaky, same], reference=flaky, replicates=12)
    relative = results.summary.query("metric == 'relative_rmedise'")
    assert relative["value"].tolist() == [1, 1]
    assert set(relative["n_failed"]) == {results.records["failed"].sum()} != {0}


def test_a_returned_frame_is_matched_by_its_labels(run):
    records = run(methods=["contenders.subject_means", "contenders.reversed_frame"]).records
    assert records["mise"][::2].tolist() == pytest.approx(records["mise"][1::2].tolist())


@pytest.mark.slow
def test_a_scenario_whose_labels_sort_differently_is_refused(run):
    with pytest.raises(benchmark.UserError, match="S10 sorts before S2"):
        run(methods=["RI"], scenario={"random_intercept": {"_target_": "contenders.TextLabels"}})


@pytest.mark.slow
def test_iv_and_the_naive_bootstrap_share_resamples_whoever_else_runs(run):
    both = run(methods=["IV", "Naive-Bootstrap"], replicates=2).records.set_index("method")
    alone = run(methods=["Naive-Bootstrap"], replicates=2, output="alone").records
    assert both.loc["IV", "mise"].tolist() == alone["mise"].tolist()
    assert both.loc["Naive-Bootstrap", "coverage"].tolist() == alone["coverage"].tolist()
    assert (both.loc["IV", "band_width"].to_numpy() > alone["band_width"]).all()


@pytest.mark.slow
def test_a_method_can_be_kept_to_some_designs_and_a_study_can_define_metrics(tmp_path):
    results = benchmark.run("lu_xu", replicates=3, output=tmp_path, progress=False, figures=None)
    pairs = results.records.groupby(["example", "method"]).size()
    assert len(pairs) == 6 and pairs[6.2].index.tolist() == ["VCM", "VCMM-identity"]
    table = pd.read_csv(tmp_path / "tables/table1_sd.csv").set_index("example")
    spread = results.records.query("method == 'VCMM'")["fit_d_12"].std()
    assert table.loc[6.3, "SD of D₁₂"] == pytest.approx(spread, rel=1e-5) and not results.n_missing


@pytest.mark.slow
def test_a_truth_that_is_no_function_of_time_is_scored_on_its_own_span(tmp_path):
    small = {"scenarios": ["growth_terms"], "sampling": "dense", "n_terms": 1, "applications": None}
    results = benchmark.run(
        "growth_dynamics",
        **small,
        replicates=1,
        jobs=1,
        output=tmp_path,
        figures=None,
        progress=False,
    )
    errors = results.records.set_index("method")["gradient_ise"]
    assert errors["ODE-ideal"] < 0.000148  # the supplement's median, in its Table S.3
    assert pd.read_csv(tmp_path / "tables/tableS7.csv")["p = 1"].tolist() == [100]
