"""Tests that a covariate of a mixed model has no effect, with the variances taken as known."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import fdtrc

from methods.core.observations import Observations
from methods.lmm.predict import Mixed
from methods.numerics.arrays import Array

_N_TIMES, _N_SIMULATED = 100, 1999


def _each_effect(model: Any) -> Iterator[tuple[str, Array, Array]]:
    """Each covariate, with its coefficients and their covariance."""
    size = len(model.fixed) // len(model.typical)
    owners = np.repeat(["", *map(model.terms.owner, model.terms.varying)], size)
    for name in dict.fromkeys(owners[size:].tolist()):
        own = owners == name
        yield name, model.fixed[own], model.fixed_covariance[own][:, own]


def wald_tests(model: Any) -> dict[str, float]:
    """By F, with as many degrees of freedom as there are subjects, less the fixed functions."""
    freedom = model.freedom
    return {
        name: float(fdtrc(len(own), freedom, own @ np.linalg.solve(covariance, own) / len(own)))
        for name, own, covariance in _each_effect(model)
    }


def band_tests(model: Mixed, data: Observations) -> dict[str, float]:
    """One less the level at which the effect's simultaneous band just reaches 0 everywhere."""
    splines, found = model.terms.basis(np.linspace(*data.span, _N_TIMES)), {}
    for name, own, covariance in _each_effect(model):
        basis = np.kron(np.eye(len(own) // splines.shape[1]), splines)  # for each level
        values, vectors = np.linalg.eigh(covariance)
        root = basis @ (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
        errors = np.linalg.norm(root, axis=1)
        normal = np.random.default_rng(model.seed).standard_normal((len(own), _N_SIMULATED))
        largest = np.abs(root / errors[:, None] @ normal).max(axis=0)
        count = (largest >= np.abs(basis @ own / errors).max()).sum()
        found[name] = float((1 + count) / (1 + _N_SIMULATED))
    return found
