"""A fitted model as a scenario, so that a study runs on data like the user's."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmark.adapters.pilot import (
    loaded,
    mean_of,
    mechanism_of,
    nested_loadings_of,
    shifts_of,
    unit_of,
)
from benchmark.adapters.redesign import NEW_ARM, alike, allocated, rows_at
from methods import Fit
from methods.core.clusters import Clusters
from methods.core.covariates import Covariate
from methods.core.families import Family
from methods.core.observations import Observations
from scenarios import Dataset
from scenarios.checks import require_choice, require_number
from scenarios.families import drawn_about
from scenarios.new_data import noise_generator, with_new_data
from scenarios.process import Process

_SIZE = "_size"


@dataclass(frozen=True, kw_only=True)
class FittedScenario(Process):
    """A scenario that simulates data like yours, from a model that was fitted to them.

    Each new subject gets a curve drawn from the fit's mean and covariance. It is observed, with
    noise, at the times of a real subject picked at random. The `fit` command writes this scenario
    as like_data.yaml. From a fit of PL-Robust, the data also have the outliers, the growing noise
    and the floor that it found. No value is censored. A new subject has its real subject's
    covariates, with the effects that were estimated. The family, and any trials or exposures, are
    those of the fit, and `effect` is then a log odds ratio or a log rate ratio. If the fit has
    clusters, each new cluster gets a curve too, which `cluster_sd` multiplies. Otherwise
    `n_clusters` adds some, and `cluster_sd` alone is the SD of a constant in the data's units.

    Attributes:
        fit: The path of a saved fit. It must have a covariance of curves, as a fit of PL does.
        n_subjects: The number of subjects in each data set. By default, as many as were fitted.
        noise_factor: The SD of the noise, as a multiple of the one that the fit estimated.
        n_obs: The number of visits of each subject. By default, those of a real subject are used.
        schedule: The times of the visits: "even" from the first fitted time to the last, which is
            the default with `n_obs`; "random" between those; or a list of times.
        covariate: The covariate whose effect is studied. By default the first.
        effect: Its effect in place of the estimated one, as a number or a formula in t. It is each
            other group less the reference, or the effect of one unit of a number. If the fit has no
            covariates, this adds two equal arms, in a covariate `arm`.
        effect_factor: Multiplies that effect. At 0, a rejection rate is the test's size.
        equal_groups: Whether that covariate's groups are equal in size, or have the fitted shares.
        cluster_size: The average number of subjects in each of `n_clusters`, in place of
            `n_subjects`. Given neither, each cluster is as large as a real one picked at random.
        assigned: With clusters, whether that covariate is given to each "cluster" or each
            "subject". By default as in the fit, or else by cluster.
    """

    FILE_SETTINGS = ("fit",)
    LIST_SETTINGS = (*Process.LIST_SETTINGS, "schedule")

    fit: str
    n_subjects: int | None = None
    noise_factor: float = 1.0
    n_obs: int | None = None
    schedule: str | Sequence[float] | None = None
    covariate: str | None = None
    effect: str | float | None = None
    effect_factor: float = 1.0
    equal_groups: bool = False
    cluster_size: int | None = None
    assigned: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        self.require_no_jitter()
        require_number(self, "noise_factor", 0)
        if self.n_subjects is not None:
            require_number(self, "n_subjects", 3, 10**7, whole=True)
        population = self._fit.population
        if population is None or population.loadings_at(np.zeros(1)) is None:
            raise ValueError(f"{self.fit} has no covariance of curves to draw from: fit PL")
        if self.family != "gaussian":
            raise ValueError("its family is that of the fit: leave family out, or fit with it")
        if self._family.is_discrete and (self.noise_factor != 1 or self.noise != "normal"):
            raise ValueError("counts have no noise of their own: leave out noise and noise_factor")
        self._check_visits()
        self._check_effect()

    @property
    def _family(self) -> Family:
        return Family.in_summary(self._fit.summary)

    @property
    def _clusters(self) -> Clusters | None:
        """The fitted ones."""
        return self._fit.population.clusters if self._fit.population else None

    def _check_clusters(self) -> None:
        if self._clusters and self.n_clusters is None:
            object.__setattr__(self, "n_clusters", len(self._clusters.labels))
        super()._check_clusters()
        if not self.n_clusters and (self.cluster_size, self.assigned) != (None, None):
            raise ValueError("these settings are about clusters: give their number, n_clusters")
        if self.assigned is not None:
            require_choice(self, "assigned", ("cluster", "subject"))
            if self._fit.population and self._tested is None:
                raise ValueError("there is no covariate to assign: state an effect")
        if self.cluster_size is not None:
            require_number(self, "cluster_size", 1, 10**6, whole=True)
            if self.n_subjects is not None:
                raise ValueError("n_clusters and cluster_size fix n_subjects: leave that out")
        elif self.imbalance and self._clusters and self.n_subjects is None:
            raise ValueError("imbalance is about an average size: give cluster_size")

    def shared_loadings(self, times: np.ndarray) -> np.ndarray:
        """(T, L): what a cluster's scores multiply."""
        fitted, mechanism = nested_loadings_of(self._fit), mechanism_of(self._fit)
        if self.cluster_loadings is not None:
            given = super().shared_loadings(times)
        elif fitted is not None:
            return fitted[1](times) * (1 if self.cluster_sd is None else self.cluster_sd)
        elif self.cluster_sd is not None:
            given = np.full((len(times), 1), float(self.cluster_sd))
        else:
            raise ValueError("the fit has no clusters: give their SD, as in cluster_sd=0.5")
        return given / (1 if mechanism is None else unit_of(self._fit))

    def _new_clusters(self, rng: np.random.Generator, data: Observations) -> np.ndarray:
        """Each new subject's, numbered from 0."""
        count = self.n_clusters or 1
        total = self.n_subjects or count * (self.cluster_size or 0)
        if total or self._clusters is None:
            return self.clusters_of(total or len(data.subjects)) - 1
        return np.repeat(
            np.arange(count), rng.choice(np.bincount(self._clusters.of_subject), count)
        )

    def _is_fixed_in_clusters(self, covariate: Covariate, data: Observations) -> bool:
        """Whether a fitted covariate is to be so."""
        is_tested = covariate is self._tested
        if is_tested and self.assigned is not None:
            return self.assigned == "cluster"
        if self._clusters is None:
            return is_tested
        return self._clusters.is_fixed(data, covariate.values_in(data))

    def _nested_picks(
        self, rng: np.random.Generator, data: Observations, cluster: np.ndarray
    ) -> np.ndarray:
        """As `_picks`. A cluster's subjects all have the fixed covariates of one real subject."""
        assert self._fit.population is not None
        fixed = [c for c in self._fit.population.covariates if self._is_fixed_in_clusters(c, data)]
        if not fixed:
            return self._picks(rng, data, len(cluster))
        if self.equal_groups and self._tested not in fixed:
            raise ValueError("a covariate of the clusters rules out equal_groups: leave that out")
        values = pd.DataFrame({each.name: each.values_in(data) for each in fixed})
        kinds = values.groupby(list(values)).ngroup().to_numpy()
        if (kinds != kinds[data.starts][data.subject]).any():
            raise ValueError("a covariate that changes between visits needs assigned=subject")
        return alike(rng, kinds[data.starts], self._picks(rng, data, cluster.max() + 1)[cluster])

    def _check_visits(self) -> None:
        if self.n_obs is not None:
            require_number(self, "n_obs", 1, 10**5, whole=True)
        if self.schedule in ("even", "random") and self.n_obs is None:
            raise ValueError(f"schedule={self.schedule} needs the number of visits, n_obs")
        if (times := self._listed_times) is not None:
            start, end = self._range
            if self.n_obs is not None:
                raise ValueError("a list of times fixes the number of visits: leave out n_obs")
            if not (len(times) and start <= times[0] and times[-1] <= end):
                raise ValueError(
                    f"schedule must lie within the fitted times, {start:.15g} to {end:.15g}, since "
                    "the fit says nothing of others"
                )

    def _check_effect(self) -> None:
        require_number(self, "effect_factor")
        if not isinstance(self.equal_groups, bool):
            raise ValueError("equal_groups must be true or false")
        tested = self._tested
        if tested is None and (self.effect_factor != 1 or self.equal_groups):
            raise ValueError("the fit has no covariate: state an effect, or fit one with PL-Robust")
        if tested and self.equal_groups and not tested.levels:
            raise ValueError(f"{tested.name} is a quantity, so it has no groups to make equal")
        if tested and self.effect is not None:
            shifts_of(self._fit, tested, self.effect, self.effect_factor).effect(
                np.array(self._range)
            )

    @property
    def _listed_times(self) -> np.ndarray | None:
        if self.schedule is None or self.schedule in ("even", "random"):
            return None
        try:
            listed = self.schedule.split(";") if isinstance(self.schedule, str) else self.schedule
            return np.sort(np.array(listed, float))
        except (TypeError, ValueError):
            raise ValueError(
                f"schedule must be even, random or a list of times, not {self.schedule!r}"
            ) from None

    @property
    def _tested(self) -> Covariate | None:
        assert self._fit.population is not None
        covariates = self._fit.population.covariates or (NEW_ARM,) * (self.effect is not None)
        by_name = {each.name: each for each in covariates}
        if self.covariate is not None and self.covariate not in by_name:
            known = ", ".join(by_name) or "none"
            raise ValueError(f"the fit has no covariate {self.covariate}. It has: {known}.")
        return by_name.get(self.covariate or next(iter(by_name), ""))

    def _picks(self, rng: np.random.Generator, data: Observations, count: int) -> np.ndarray:
        """For each new subject, the real one whose times and covariates it takes."""
        tested = self._tested
        if tested is not None and tested is not NEW_ARM and tested.levels:
            values = tested.values_in(data)
            if (values == values[data.starts][data.subject]).all():
                return allocated(rng, values[data.starts], count, self.equal_groups)
            if self.equal_groups:
                raise ValueError(f"{tested.name} changes between visits: leave out equal_groups")
        return rng.integers(len(data.subjects), size=count)

    def _visits(
        self, rng: np.random.Generator, data: Observations, picks: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each visit's subject, its time, and the real row that has its covariates."""
        if self.n_obs is None and self.schedule is None:
            counts = data.counts[picks]
            subject = np.repeat(np.arange(len(picks)), counts)
            offsets = data.starts[picks] - (counts.cumsum() - counts)
            rows = np.arange(len(subject)) + offsets[subject]
            return subject, data.time[rows], rows
        if self.schedule == "random":
            times = np.sort(rng.uniform(*data.span, (len(picks), self.n_obs or 0)))
        else:
            shared = np.linspace(*data.span, self.n_obs) if self.n_obs else self._listed_times
            times = np.tile(np.asarray(shared), (len(picks), 1))
        subject = np.repeat(np.arange(len(picks)), times.shape[1])
        return subject, times.ravel(), rows_at(data, picks, times)

    @property
    def _fit(self) -> Fit:
        file = Path(self.fit).expanduser()
        return loaded(file.resolve(), file.stat().st_mtime_ns if file.exists() else 0)

    @property
    def _range(self) -> tuple[float, float]:
        assert self._fit.data is not None
        return self._fit.data.span

    def fingerprint(self) -> str:
        """A digest of the saved fit, so that stored results are made again if it changes."""
        file, digest = Path(self.fit).expanduser(), hashlib.sha256()
        with np.load(file / "fit.npz" if file.is_dir() else file) as arrays:
            for name in sorted(arrays):  # the archive's own bytes have the time of saving in them
                digest.update(arrays[name].tobytes())
        return digest.hexdigest()

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of every random number.

        Returns:
            The observations, with the truths `curves`, `mean`, `loadings`, `sigma` and, but for
            PL-Robust, `n_components`. With a covariate, `effect` takes the place of `mean`. Fits
            are scored over the range of the real data's times.
        """
        fit = self._fit
        data = fit.data
        population = fit.population
        assert data is not None and population is not None
        span, mechanism = data.span, mechanism_of(fit)
        mean, family = mean_of(fit), self._family
        root: Any = population.loadings_at if mechanism is None else mechanism.loadings
        if (nested := nested_loadings_of(fit)) is not None:
            root = nested[0]
        _, values, directions = np.linalg.svd(root(np.linspace(*span, 200)), full_matrices=False)
        directions = directions[values > 1e-8 * values.max(initial=0)]
        if len(directions):  # signs that do not depend on the LAPACK in use
            largest = np.abs(directions).argmax(axis=1)
            directions *= np.sign(np.take_along_axis(directions, largest[:, None], axis=1))

        def loadings(times: np.ndarray) -> np.ndarray:
            own = np.asarray(root(times) @ directions.T)
            return np.hstack([own, self.shared_loadings(times)]) if self.n_clusters else own

        if self.n_clusters:
            cluster = self._new_clusters(rng, data)
            picks = self._nested_picks(rng, data, cluster)
        else:
            picks = self._picks(rng, data, self.n_subjects or len(data.subjects))
            cluster = np.arange(len(picks))
        scores = self.draw_scores(rng, (len(picks), len(directions)))
        scores *= population.subject_scales(data)[picks, None]
        subject, times, rows = self._visits(rng, data, picks)
        truths: dict[str, Any] = {"sigma": self.noise_factor * fit.summary.get("sigma", 0)}
        columns = {each.name: each.values_in(data)[rows] for each in population.covariates}
        name = None
        if self.n_clusters:
            shared = rng.standard_normal(
                (self.n_clusters, self.shared_loadings(times[:1]).shape[1])
            )
            name = self._clusters.column if self._clusters else "cluster"
            scores, columns[name] = np.hstack([scores, shared[cluster]]), cluster[subject] + 1
            truths["cluster_loadings"] = self.shared_loadings
        signal = mean(times) + (loadings(times) * scores[subject]).sum(axis=1)
        added: Callable[[np.ndarray], Any] = np.zeros_like
        if (tested := self._tested) is None:
            truths["mean"] = mean if family.is_discrete else fit.mean
        else:
            if tested is NEW_ARM:
                unit = np.arange(len(picks)) if self.assigned == "subject" else cluster
                columns["arm"] = (rng.permutation(unit.max() + 1) % 2)[unit[subject]]
            shifts = shifts_of(fit, tested, self.effect, self.effect_factor)
            new = Observations(np.arange(len(picks)), subject, times, signal, covariates=columns)
            offsets, added = shifts.of(new)
            signal, truths["effect"] = signal + offsets, shifts.effect
            columns |= {c.name: _typed(c, columns[c.name]) for c in population.covariates}

        def curves(at: np.ndarray) -> np.ndarray:
            return np.asarray(mean(at) + scores @ loadings(at).T + added(at))

        if family.is_discrete:
            own = {_SIZE: family.sizes(data)[rows], **columns}
            frame = self.observe(rng, subject + 1, times, signal, 0, **own)
            truths |= {"curves": curves, "loadings": loadings}
            latent = Dataset(frame, truths, span, cluster=name)
            return _of_family(latent, family, fit.summary.get("r"), rng)
        if mechanism is None:
            truths |= {"curves": curves, "loadings": loadings, "n_components": scores.shape[1]}
            frame = self.observe(rng, subject + 1, times, signal, truths["sigma"], **columns)
            return Dataset(frame, truths, span, cluster=name)

        def measure(latent: np.ndarray, rng: np.random.Generator) -> np.ndarray:
            return mechanism.measure(
                latent, self.add_noise(rng, 0 * latent, self.noise_factor), rng
            )

        def observations(at: np.ndarray) -> np.ndarray:
            return measure(curves(at), noise_generator(signal, at))

        truths |= {"curves": lambda at: mechanism.curve(curves(at), self.noise_factor)}
        truths["observations"] = observations
        if name is None:
            truths["loadings"] = population.loadings_at
        values = mechanism.contaminate(measure(signal, rng), rng)
        frame = self.observe(rng, subject + 1, times, values, 0, **columns)
        return Dataset(frame, truths, span, cluster=name)


def _of_family(
    latent: Dataset, family: Family, r: float | None, rng: np.random.Generator
) -> Dataset:
    """From data whose values are η. The column of trials or exposures keeps the fit's name."""
    frame = latent.observations
    sizes = frame.pop(_SIZE).to_numpy()
    trials, exposure = (sizes, 1) if family.is_binomial else (1, sizes)
    drawn = drawn_about(latent, frame["value"].to_numpy(), rng, family.name, trials, exposure, r)
    columns = {"value": drawn.observations["value"]} | ({family.size: sizes} if family.size else {})
    return replace(drawn, observations=frame.assign(**columns), sizes=family.size)


def _typed(covariate: Covariate, values: np.ndarray) -> Any:
    """A category keeps the order of its levels, and so the reference and the sign of its effect."""
    if covariate.levels == ("False", "True"):
        return values == "True"
    return pd.Categorical(values, covariate.levels) if covariate.is_category else values
