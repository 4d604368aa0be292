"""A fit's summary as a reader sees it: in words, with units, and to sensible digits."""

import re
from collections.abc import Mapping
from typing import Any

#: By key. UNIT stands for the units of the fitted response.
_WORDS = {
    "n_components": "Number of components",
    "sigma": "SD of the noise, in UNIT",
    "noise_variance": "Variance of the noise, in squared UNIT",
    "family": "Family",
    "trials": "Column of trials",
    "exposure": "Column of exposures",
    "r": "r, in a count's variance m + m²/r",
    "cluster": "Column of clusters",
    "n_clusters": "Number of clusters",
    "cluster_share": "Variance between curves that lies between clusters",
    "variance_by": "Groups that may vary differently",
    "loglik": "Log-likelihood",
    "converged": "Converged",
    "r_hat": "Largest R-hat, which should be under 1.05",
    "ess": "Smallest effective sample size",
    "n_sweeps": "Sweeps of the sampler",
    "n_basis": "Number of splines",
    "transform": "Scale of the fit",
    "n_missing": "Rows without a value",
    "n_left_out": "Subjects left out, for want of either visit",
    "n_outliers": "Outliers",
    "n_censored": "Values beyond a detection limit",
    "n_copies": "Rows that copy others",
    "floor": "Floor of the values, in UNIT",
    "ceiling": "Ceiling of the values, in UNIT",
    "remainder_share": "Variance between subjects that the components leave",
    "warp": "Furthest move of the time warp, of the range of times",
    "noise_growth": "SD of the noise at high values, over that at low ones",
    "log_gamma": "Log of the smoothing parameter",
    "penalised_loglik": "Penalised log-likelihood",
    "log_marginal": "Log marginal likelihood",
    "reml_loglik": "REML log-likelihood",
    "singular": "Random effects at the boundary",
    "zero_noise": "Noise estimated as zero",
    "failed_resamples": "Resamples that failed",
    "zero_noise_resamples": "Resamples with no noise",
    "bandwidth_mean": "Bandwidth for the mean",
    "bandwidth_cov": "Bandwidth for the covariance",
    "rss": "Residual sum of squares",
    "trace": "Effective number of parameters",
    "bic": "BIC",
    "lambda": "Weight of the penalty",
    "scale_sd": "SD between subjects of the log of their scales",
    "cv": "Cross-validation score",
    "mse": "Mean squared residual",
    "p_value": "p-value",
    "width_ratio": "The first method's band width, over this one's",
    "simultaneous_width_ratio": "The same for simultaneous bands",
    "residual_sd": "SD of the residuals, in UNIT",
    "residual_skewness": "Skewness of the residuals",
    "residual_excess_kurtosis": "Excess kurtosis of the residuals",
    "residual_lag_correlation": "Correlation of a subject's successive residuals",
}
_PATTERNS = {
    r"p_value_(.+)": r"p-value for \1",
    r"mcse_p_value_(.+)": r"Monte Carlo error of the p-value for \1",
    r"theta_sd_(\d)": r"SD between subjects of θ\1",
    r"sd_ratio_(.+)": r"SD between subjects in group \1, over the reference's",
    r"d_(\d+)": r"Covariance of the random effects, entry \1",
    r"cv_(\d+)": r"Cross-validation score with \1 subject terms",
    r"p_by_(.+)": r"Subject terms chosen by the score's \1",
    r"lambda_(\d)": r"Weight of the subjects' penalty \1",
}
_SHARES = ("remainder_share", "warp", "cluster_share")


def in_words(summary: Mapping[str, Any], unit: str) -> dict[str, str]:
    """Each entry's name and value. A key of the user's own method keeps its spelling."""
    return {
        _name(key, summary).replace("UNIT", unit): _value(key, value)
        for key, value in summary.items()
    }


def _name(key: str, summary: Mapping[str, Any]) -> str:
    if key.endswith("_se") and key[:-3] in summary:
        return f"{_name(key[:-3], summary)}: standard error"
    for pattern, words in _PATTERNS.items():
        if found := re.fullmatch(pattern, key):
            return found.expand(words)
    return _WORDS.get(key, key)


def _value(key: str, value: Any) -> str:
    if value is None or isinstance(value, bool):
        return {None: "", True: "yes", False: "no"}[value]
    if not isinstance(value, float):
        return str(value)
    if key in _SHARES:
        return f"{value:.1%}"
    if key.startswith("p_value") and not key.endswith("_se"):
        return p_value_text(value)
    if key in ("r_hat", "ess"):
        return f"{value:.{3 * (key == 'r_hat')}f}"
    if re.search("loglik|marginal|bic", key):  # of which only differences matter
        return f"{value:.2f}"
    if key.startswith("residual_") and key != "residual_sd":
        return f"{round(value, 2) + 0:.2f}"
    return f"{value:.3g}" if abs(value) < 999.5 else f"{value:.6g}"


def p_value_text(p_value: float) -> str:
    """To two digits, or to three where it is near 0.05."""
    return "< 0.0001" if p_value < 1e-4 else f"{p_value:.{2 + (0.04 < p_value < 0.06)}g}"
