"""Methods and metrics whose results are uneven over data sets or designs."""

import numpy as np
from contenders import flat_lines, subject_means


def only_when_easy(data, times):
    """Far better than subject means, on the few data sets where it does not fail."""
    if data["value"].iloc[0] < 0.8:
        raise ValueError("too hard")
    return 0 * subject_means(data, times)


def jittered(data, times, rng, sd=0.02):
    """Subject means with noise: worse by far less than a small study can tell."""
    return subject_means(data, times) + rng.normal(0, sd)


def two_sizes(rng, n_subjects=10, d=1):
    return flat_lines(rng, n_subjects, spread=d)


def sometimes_none(estimate, truth):
    return None if estimate[0, 0] < 0 else float(np.abs(estimate - truth).mean())


def none_when_wide(estimate, truth):
    return None if truth.std() > 5 else float(np.abs(estimate - truth).mean())
