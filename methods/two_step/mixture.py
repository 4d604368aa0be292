"""Subjects' curves under each of many Gaussian models that share one basis."""

from dataclasses import dataclass, replace

import numpy as np

from methods.core.observations import Observations
from methods.numerics.arrays import Array, Function
from methods.numerics.conditional import Conditional, condition

_MOST_ENTRIES = 4_000_000  # in a working array


@dataclass(frozen=True, eq=False)
class Models:
    """In model b, a curve is basis(t)'(means[b] + loadings[b] u) with u ~ N(0, I), plus noise.

    A model with fewer than K components has columns of zeros.
    """

    basis: Function
    means: Array  # (B, P)
    loadings: Array  # (B, P, K)
    noise_variances: Array  # (B,)

    def __getitem__(self, chosen: np.ndarray | slice) -> "Models":
        arrays = ("means", "loadings", "noise_variances")
        return replace(self, **{name: getattr(self, name)[chosen] for name in arrays})

    @property
    def sizes(self) -> np.ndarray:
        """(B,) each model's number of components."""
        return np.asarray(np.count_nonzero(self.loadings.any(axis=1), axis=1))

    def conditional(self, data: Observations) -> tuple[Array, Array, np.ndarray]:
        """Each subject's coefficients under each model (d, P, B); their conditional covariance,
        averaged over the models (d, P, P); and which models gave every subject a solution (B,).

        The first two leave out the other models. Only a model without noise can be one of them.
        """
        n_models, width, size = self.loadings.shape
        n_subjects = len(data.subjects)
        grams = data.subject_grams(np.column_stack([self.basis(data.time), data.value]))[:-1]
        step = max(_MOST_ENTRIES // (n_subjects * width * max(size, 1)), 1)
        coefficients = []
        solved = []
        spread = np.zeros((n_subjects, width, width))
        for start in range(0, n_models, step):
            block = self[start : start + step]
            law = block._law(grams)
            is_solved = ~np.isnan(law.pivots.sum(axis=(0, 2)))
            block = block[is_solved]
            scores = law.mean()[:, is_solved].transpose(1, 0, 2)
            coefficients.append((block.means[..., None] + block.loadings @ scores).T)
            roots = law.inverse_root[:, :, is_solved].transpose(2, 0, 1, 3)
            scaled = block.loadings * np.sqrt(block.noise_variances)[:, None, None]
            factors = (scaled[:, None] @ roots).reshape(-1, width, n_subjects).T.copy()
            spread += factors @ factors.mT
            solved.append(is_solved)
        is_solved = np.concatenate(solved)
        return np.concatenate(coefficients, axis=2), spread / max(is_solved.sum(), 1), is_solved

    def _law(self, grams: Array) -> Conditional:
        """On trailing axes (B, d), from the subjects' cross-products (P, P + 1, d)."""
        n_models, width, size = self.loadings.shape
        transposed = self.loadings.mT
        projected = transposed.reshape(-1, width) @ grams.reshape(width, -1)
        projected = projected.reshape(n_models, size, *grams.shape[1:])
        both = np.concatenate([transposed, self.means[:, None]], axis=1)
        products = (both[:, None] @ projected[:, :, :-1]).transpose(1, 2, 0, 3)
        right = projected[:, :, -1].transpose(1, 0, 2) - products[:, -1]
        gram = products[:, :-1]
        diagonal = np.arange(size)
        gram[diagonal, diagonal] += (np.count_nonzero(self.loadings, axis=1) == 0).T[..., None]
        return condition(gram, right[:, None], self.noise_variances[:, None], strict=False)
