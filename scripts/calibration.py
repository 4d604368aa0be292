"""Calibration of PL-Robust's sampler by simulation: python scripts/calibration.py [FIGURE] [COUNT]

Each data set comes from the prior, and is fitted from the usual starts with the usual rule for
stopping. The truth's rank among thinned draws should then be uniform (Talts, Betancourt, Simpson,
Vehtari and Gelman 2018). It fails if any quantity's ranks are not, at 1% after Bonferroni.
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import seaborn as sns
from joblib import Parallel, delayed
from scipy.stats import binom, chisquare

from methods.robust.curves.residual import Residual, remainder
from methods.robust.posterior.monitored import times_to_monitor
from methods.robust.posterior.subjects import Subjects
from methods.robust.sampler.chain import Watched
from methods.robust.sampler.settling import sample
from methods.robust.sampler.start import N_WARM_UP, STARTS, new_chain

N_RANKS = 20
SUPPORT = str(Path(__file__).parents[1] / "tests/support")


def quantities(
    basis: np.ndarray, coefficients: np.ndarray, residual: Residual, effects: np.ndarray, gap: float
) -> dict[str, float]:
    """Of one draw. `basis` is at the first, middle and last time."""
    functions, size = coefficients @ basis, remainder(residual, gap)[0]
    variance, effect = (functions[:-1] ** 2).sum(axis=0) + size, effects[0] @ basis
    found = {"Noise SD": residual.sigma, "Remainder's variance": size, "Warp": residual.warp}
    found["Number of components"] = coefficients[:-1].any(axis=1).sum()
    for name, values in {"Mean": functions[-1], "Variance": variance, "Effect": effect}.items():
        found |= {
            f"{name}, {at}": v for at, v in zip(("start", "middle", "end"), values, strict=True)
        }
    return found


def ranks(number: int) -> dict[str, int]:
    """For one data set of 12 subjects, with five visits each. Ties are broken at random."""
    sys.path.append(SUPPORT)
    from prior import World

    world, rng = World(12, 5, 8), np.random.default_rng([2, number])
    truth, times = world.chain(rng), times_to_monitor(world.visits.times)
    watched = Watched(world.visits, times)
    curves = world.draw_data(truth, watched).reshape(-1, len(times))
    problem = replace(world.problem, visits=truth.visits)
    pilot = new_chain(problem, STARTS[0], rng)
    pilot.warm_up(N_WARM_UP)
    model = sample(problem, pilot, None, rng).model
    assert model.effects is not None and model.subject_draws is not None

    basis, picks = model.splines.basis(times[::2]).T, _spread(len(model.residuals))
    coefficients, residual, effects, _ = truth.parameters
    true = quantities(basis, coefficients, residual, effects, model.gap)
    residuals, all_effects = [*map(Residual.of, model.residuals)], model.effects.drawn
    drawn = pd.DataFrame(
        quantities(basis, model.coefficients[s], residuals[s], all_effects[s], model.gap)
        for s in picks
    )
    true["A subject's curve, in the chain"] = curves[0, 2]
    drawn["A subject's curve, in the chain"] = model.subject_draws.drawn[picks, 0, 2]
    reported = Subjects(model, problem.visits, 0, problem.model).draws(times, 0)
    for i, t, at in ((1, 0, "start"), (2, 4, "end")):
        name = f"A subject's reported curve, {at}"
        true[name], drawn[name] = (
            curves[i, t],
            reported[_spread(len(reported)), watched.subjects[i], t],
        )
    return {
        name: (drawn[name] < value).sum() + rng.integers((drawn[name] == value).sum() + 1)
        for name, value in true.items()
    }


def _spread(count: int) -> np.ndarray:
    return ((np.arange(N_RANKS - 1) + 0.5) * count / (N_RANKS - 1)).astype(int)


def draw(found: pd.DataFrame, p_values: pd.Series, file: str) -> None:
    """A histogram of each quantity's ranks, over the range that holds 99% of uniform counts."""
    sns.set_theme(style="ticks", font_scale=0.8)
    tidy = found.melt(var_name="quantity", value_name="Rank of the truth")
    grid = sns.displot(
        tidy,
        x="Rank of the truth",
        col="quantity",
        col_wrap=4,
        discrete=True,
        height=1.7,
        aspect=1.4,
    )
    for name, axes in grid.axes_dict.items():
        axes.axhspan(*binom.interval(0.99, len(found), 1 / N_RANKS), color="0.85", zorder=0)
        axes.set(title=f"{name}\np = {p_values[name]:.2g}", xticks=[0, 5, 10, 15, 19])
    grid.set_ylabels("Data sets").tight_layout().savefig(file, dpi=110)


if __name__ == "__main__":
    count = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    found = pd.DataFrame(Parallel(-1)(map(delayed(ranks), range(count))))
    p_values = found.apply(lambda each: chisquare(np.bincount(each, minlength=N_RANKS)).pvalue)
    print(p_values.round(4).to_string())
    draw(found, p_values, sys.argv[1] if len(sys.argv) > 1 else "calibration.png")
    sys.exit(bool(p_values.min() < 0.01 / len(p_values)) and "Some ranks are not uniform.")
