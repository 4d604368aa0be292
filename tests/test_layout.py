"""The paths that users' programs and stored runs name, and the shape of the packages."""

import inspect
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name

import grimp
import pytest

ROOT = Path(__file__).resolve().parents[1]

#: Released, and so fixed. Add to these; never take away.
PUBLIC = {
    "benchmark": "FittedScenario RealData Results UserError cross_validate load_fit load_method "
    "load_results read_data run ImportedCurves RScenario",
    "benchmark.metrics": "AbsoluteDeviation AgainstTruth BandWidth Bias ChangeCoverage Coverage "
    "ComponentError CovarianceError IntervalScore RejectionRate TrueSize "
    "FailureRate FunctionMetric MeanSquaredError Metric RelativeMedianError RescaledError "
    "RootMeanError RootMedianError SimultaneousCoverage SquaredError Statistic Summary Trial",
    "benchmark.figures": "AcrossDesigns AlongTime Bands Boxes Functions Overlaid Plot TypicalFit",
    "benchmark.launchers.local": "Local",
    "benchmark.launchers.slurm": "Slurm",
    "benchmark.launchers.dask": "Dask",
    "benchmark.api": "Results cross_validate load_method load_results read_data run",
    "benchmark.errors": "UserError",
    "methods": "Di ExtrapolationWarning Fit FitError IV Method MixedFPCA MixedModel ODE "
    "Observations Oracle PACE PL PLAvg PenalisedCurves RMethod TruncatedLines VCMM WithBand "
    "FACE PLRobust Transformed load_fit",
    "scenarios": "Contaminated EarlyPeak RelativeNoise Wandering "
    "Dataset General GrowthDynamics Legendre OneDimensional RandomIntercept "
    "RandomSlopes "
    "Scenario Stationary ThreeEffects ThreeEffectsInRange TwoEffects TwoEffectsInRange "
    "TwoArms VaryingCoefficients WarpedGrowth",
}


@pytest.mark.parametrize("module", PUBLIC)
def test_every_public_path_imports_and_is_documented(module):
    names = PUBLIC[module].split()
    assert set(getattr(resolve_name(module), "__all__", names)) == set(names)
    for name in names:
        thing = resolve_name(f"{module}.{name}")
        # A dataclass without a docstring is given its signature as one.
        assert thing.__doc__ and not thing.__doc__.startswith(f"{name}("), name
        for member, value in vars(thing).items() if inspect.isclass(thing) else ():
            if not member.startswith("_") and inspect.isfunction(value):
                assert inspect.getdoc(getattr(thing, member)), f"{name}.{member}"


def test_no_modules_import_each_other_in_a_circle():
    """import-linter compares siblings. This also covers a package and the modules inside it."""
    graph = grimp.build_graph("benchmark", "methods", "scenarios", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(imports) > 100


@pytest.mark.parametrize("package", ["benchmark", "methods"])
def test_few_modules_lie_loose(package):
    assert len(list((ROOT / package).glob("*.py"))) <= 8


def test_the_examples_in_docstrings_run():
    packages = (ROOT / name for name in ("benchmark", "methods", "scenarios"))
    files = [f for package in packages for f in package.rglob("*.py") if b">>> " in f.read_bytes()]
    command = [sys.executable, "-m", "pytest", "-q", "--doctest-modules", *files]
    assert files and subprocess.run(command, cwd=ROOT).returncode == 0
