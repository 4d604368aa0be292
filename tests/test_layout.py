"""The paths that users' programs and stored runs name, and the shape of the packages."""

import ast
import inspect
import re
import subprocess
import sys
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path
from pkgutil import resolve_name

import grimp
import pytest

ROOT = Path(__file__).resolve().parents[1]
SOURCE = [f for name in ("benchmark", "methods", "scenarios") for f in (ROOT / name).rglob("*.py")]

#: Released, and so fixed. Add to these; never take away.
PUBLIC = {
    "benchmark": "FittedScenario RealData Results UserError cross_validate load_fit load_method "
    "load_results performance read_data run ImportedCurves RScenario",
    "benchmark.metrics": "AbsoluteDeviation AgainstTruth BandWidth Bias ChangeCoverage Coverage "
    "BrierScore LogScore OutOfRange "
    "AdjustedPower Measure ComponentError CovarianceError IntervalScore RejectionRate TrueSize "
    "FailureRate FunctionMetric MeanSquaredError Metric RelativeMedianError RescaledError "
    "RootMeanError RootMedianError SimultaneousCoverage SquaredError Statistic Summary Trial",
    "benchmark.figures": "AcrossDesigns AlongTime Bands Boxes Functions Overlaid Plot TypicalFit "
    "Lollipop NestedLoop PValues StandardErrors Zip",
    "benchmark.launchers.local": "Local",
    "benchmark.launchers.slurm": "Slurm",
    "benchmark.launchers.dask": "Dask",
    "benchmark.api": "Results cross_validate load_method load_results performance read_data run",
    "benchmark.errors": "UserError",
    "methods": "Di ExtrapolationWarning Fit FitError IV Method MixedFPCA MixedModel ODE "
    "Observations Oracle PACE PL PLAvg PenalisedCurves RMethod TruncatedLines VCMM WithBand "
    "ODEML MFPCA GEE ANCOVA MMRM Trapezoid FACE PLRobust Transformed load_fit",
    "scenarios": "Contaminated EarlyPeak RelativeNoise Wandering "
    "Dataset General GrowthDynamics Legendre OneDimensional RandomIntercept "
    "RandomSlopes "
    "Scenario Stationary ThreeEffects ThreeEffectsInRange TwoEffects TwoEffectsInRange "
    "TwoArms VaryingCoefficients WarpedGrowth with_clusters with_family",
}


def parsed(file):
    return ast.parse(file.read_bytes())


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
    files = [file for file in SOURCE if b">>> " in file.read_bytes()]
    command = [sys.executable, "-m", "pytest", "-q", "--doctest-modules", *files]
    assert files and subprocess.run(command, cwd=ROOT).returncode == 0


def test_each_folders_guide_names_all_its_modules():
    unnamed = [
        str(file.relative_to(ROOT))
        for file in SOURCE
        if not file.name.startswith("__")
        and f"`{file.stem}`" not in ast.get_docstring(parsed(file.with_name("__init__.py")))
    ]
    assert unnamed == []


def test_no_underscored_name_is_used_outside_its_folder():
    """Each name or attribute that a folder uses must be defined somewhere in it."""
    defined, used = defaultdict(set), defaultdict(set)
    for file in SOURCE:
        folder = file.parent.relative_to(ROOT).as_posix()
        for node in ast.walk(parsed(file)):
            match node:
                case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
                    defined[name].add(folder)
                case ast.Name(id=name, ctx=ast.Store()) | ast.Attribute(attr=name, ctx=ast.Store()):
                    defined[name].add(folder)
                case ast.Attribute(attr=name) | ast.alias(name=name):
                    used[name].add(folder)
    private = [name for name in defined if re.match("_[^_]", name)]
    assert len(private) > 500
    leaks = {name: used[name] for name in private if used[name] - defined[name]}
    assert leaks == {}, str(leaks)
