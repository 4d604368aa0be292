"""A scenario whose every part is a setting, so that a paper's design needs no code."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from scenarios.checks import require_choice, require_number
from scenarios.dataset import Dataset
from scenarios.differences import derivative_of
from scenarios.eigenbases import EIGENBASES, KERNELS, eigenbasis, kernel_loadings
from scenarios.formulas import parsed
from scenarios.new_data import with_new_data
from scenarios.process import Process

_OF_A_KERNEL = {"variance": KERNELS, "length_scale": ("matern",), "smoothness": ("matern",)}


@dataclass(frozen=True, kw_only=True)
class General(Process):
    """A mean, a covariance, noise and visits, all stated as settings.

    Give either `eigenfunctions` with `eigenvalues`, or a `kernel`. Give either `sigma` or `snr`,
    unless there is a `family`. Give either `n_obs`, or `min_obs` with `max_obs`, or only a
    `schedule`.

    Attributes:
        n_subjects: The number of subjects.
        start: The first possible time.
        end: The last.
        mean: A number, or a formula in t such as "5*sin(2*pi*t)".
        eigenfunctions: A list of formulas, or a basis: "fourier", "sine", "cosine" or "legendre".
        eigenvalues: The variances of their scores. They may be formulas without t, such as "1/3".
        orthonormal: Whether to insist that the formulas are orthonormal from `start` to `end`.
        kernel: "matern" or "brownian".
        variance: That of a Matérn process, or of Brownian motion per unit of time. By default 1.
        length_scale: The Matérn kernel's, in units of time.
        smoothness: The Matérn kernel's.
        sigma: The SD of the noise.
        snr: The curves' average variance over time, divided by the noise variance.
        n_obs: The number of visits of each subject.
        min_obs: The fewest visits. All numbers up to `max_obs` are equally likely.
        max_obs: The most visits.
        schedule: The times at which a visit can be. A subject's are drawn from them at random. By
            default times are uniform.
        window: If given, all of a subject's visits lie within a window of this length, which is
            placed at random.

    Examples:
        >>> scenario = General(
        ...     n_subjects=50, mean="t + sin(t)", end=10, eigenfunctions="fourier",
        ...     eigenvalues=[4, 1], snr=2, min_obs=3, max_obs=7,
        ... )
        >>> round(scenario.simulate(np.random.default_rng(1)).truths["sigma"], 6)
        0.5
    """

    #: Settings that take a list, which a study does not take for several levels.
    LIST_SETTINGS = (*Process.LIST_SETTINGS, "eigenfunctions", "eigenvalues", "schedule")

    n_subjects: int
    start: float = 0.0
    end: float = 1.0
    mean: str | float = 0.0
    eigenfunctions: str | Sequence[str] | None = None
    eigenvalues: str | Sequence[float] | None = None
    orthonormal: bool = True
    kernel: str | None = None
    variance: float | None = None
    length_scale: float | None = None
    smoothness: float | None = None
    sigma: float | None = None
    snr: float | None = None
    n_obs: int | None = None
    min_obs: int | None = None
    max_obs: int | None = None
    schedule: str | Sequence[float] | None = None
    window: float | None = None

    def __post_init__(self) -> None:
        require_number(self, "n_subjects", 1, 10**7, whole=True)
        require_number(self, "start")
        require_number(self, "end")
        if not self.start < self.end:
            raise ValueError("start must be before end")
        super().__post_init__()
        if not np.isfinite(parsed(str(self.mean))(self._grid)).all():
            raise ValueError(f"the mean is not finite from {self.start:g} to {self.end:g}")
        if self.family != "gaussian" and (self.sigma, self.snr) == (None, None):
            object.__setattr__(self, "sigma", 0.0)
        self._require_one_of("sigma", "snr")
        if self.snr is None:
            require_number(self, "sigma", 0)
        else:
            self._require_positive("snr")
        self._check_covariance()
        self._check_visits()

    def _require_one_of(self, first: str, second: str) -> None:
        if (getattr(self, first) is None) == (getattr(self, second) is None):
            raise ValueError(f"give either {first} or {second}, and leave the other out or null")

    def _require_positive(self, name: str) -> None:
        require_number(self, name)
        if getattr(self, name) <= 0:
            raise ValueError(f"{name} must be above 0")

    def _check_covariance(self) -> None:
        self._require_one_of("eigenfunctions", "kernel")
        self._require_one_of("eigenvalues", "kernel")
        for name, kernels in _OF_A_KERNEL.items():
            if getattr(self, name) is not None and self.kernel not in kernels:
                raise ValueError(f"{name} belongs to kernel={' or '.join(kernels)}: leave it out")
            if getattr(self, name) is not None or (self.kernel == "matern" and name != "variance"):
                self._require_positive(name)
        if self.kernel is not None:
            require_choice(self, "kernel", KERNELS)
            if self.kernel == "matern":
                require_number(self, "smoothness", 0.1, 10)
                require_number(self, "length_scale", (self.end - self.start) / 50)
            return
        values = _numbers("eigenvalues", self.eigenvalues)
        if (values <= 0).any() or (np.diff(values) > 0).any():
            raise ValueError("eigenvalues must be positive, and listed from the largest down")
        functions = self._functions(self._grid, len(values))
        if functions.shape[1] != len(values):
            raise ValueError(
                f"there are {functions.shape[1]} eigenfunctions for {len(values)} values"
            )
        if not np.isfinite(functions).all():
            raise ValueError(f"an eigenfunction is not finite from {self.start:g} to {self.end:g}")
        products = np.trapezoid(functions[:, :, None] * functions[:, None], self._grid, axis=0)
        errors = np.abs(products - np.eye(len(values)))
        if self.orthonormal and errors.max() > 0.01:
            j, k = np.unravel_index(errors.argmax(), errors.shape)
            raise ValueError(
                f"the product of eigenfunctions {j + 1} and {k + 1} integrates to "
                f"{products[j, k]:.3g} from {self.start:g} to {self.end:g}, and not to "
                f"{int(j == k)}. Mend them or, if that is meant, set orthonormal=false"
            )

    def _check_visits(self) -> None:
        if (self.min_obs is None) != (self.max_obs is None):
            raise ValueError("give both min_obs and max_obs, or neither")
        if self.schedule is None or self.n_obs is not None:
            self._require_one_of("n_obs", "max_obs")
        most = 10**4
        if self.schedule is not None:
            times = _numbers("schedule", self.schedule)
            if (np.diff(times, prepend=-np.inf) <= 0).any() or len(times) < 2:
                raise ValueError("the schedule must list two or more times, in increasing order")
            if times[0] < self.start or times[-1] > self.end:
                raise ValueError("the schedule must lie from start to end: set those to cover it")
            if self.window is not None:
                raise ValueError("give either schedule or window")
            most = len(times)
        for name in ("n_obs", "min_obs", "max_obs"):
            if getattr(self, name) is not None:
                least = (self.min_obs or 1) if name == "max_obs" else 1
                require_number(self, name, least, most, whole=True)
        if self.window is not None:
            self._require_positive("window")
            require_number(self, "window", 0, self.end - self.start)

    @property
    def _range(self) -> tuple[float, float]:
        return self.start, self.end

    @property
    def _grid(self) -> np.ndarray:
        return np.linspace(self.start, self.end, 1001)

    def _functions(self, times: np.ndarray, size: int) -> np.ndarray:
        width = self.end - self.start
        if isinstance(self.eigenfunctions, str) and self.eigenfunctions in EIGENBASES:
            return eigenbasis(self.eigenfunctions, size, (times - self.start) / width) / sqrt(width)
        if isinstance(self.eigenfunctions, str) and self.eigenfunctions[1:].isalpha():
            require_choice(self, "eigenfunctions", EIGENBASES)
        return np.column_stack([parsed(each)(times) for each in _items(self.eigenfunctions)])

    def loadings(self, times: np.ndarray) -> np.ndarray:
        """Evaluate the functions whose outer product is the covariance.

        Args:
            times: The times, (T,).

        Returns:
            An array (T, K).
        """
        times = np.asarray(times, float)
        if self.kernel is None:
            values = _numbers("eigenvalues", self.eigenvalues)
            return np.asarray(self._functions(times, len(values)) * np.sqrt(values))
        shape = (self.start, self.end, self.length_scale or 0, self.smoothness or 0)
        return sqrt(self.variance or 1) * kernel_loadings(self.kernel, *shape)(times)

    @cached_property
    def _sigma(self) -> float:
        if self.snr is None:
            return float(self.sigma or 0)
        total = np.trapezoid((self.loadings(self._grid) ** 2).sum(axis=1), self._grid)
        return sqrt(total / (self.end - self.start) / self.snr)

    def _visits(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Each visit's subject, counted from 0, and its time, in the order of both."""
        n = self.n_subjects
        schedule = None if self.schedule is None else _numbers("schedule", self.schedule)
        most = self.n_obs or self.max_obs or len(_items(self.schedule))
        counts = rng.integers(self.min_obs or most, most + 1, n)
        if schedule is not None:
            ranks = rng.random((n, len(schedule))).argsort(axis=1)
            subject, visit = np.nonzero(ranks < counts[:, None])
            gaps = np.pad(np.diff(schedule), 1, mode="edge")
            reach = (self.jitter or 0) * np.minimum(gaps[:-1], gaps[1:])[visit] / 2
            times = schedule[visit] + reach * rng.uniform(-1, 1, len(visit))
            return subject, times.clip(self.start, self.end)
        subject = np.repeat(np.arange(n), counts)
        unit = np.empty(len(subject))
        for count in np.unique(counts):
            unit[counts[subject] == count] = self._times(
                rng, (counts == count).sum(), count
            ).ravel()
        width = self.window or self.end - self.start
        opens = rng.uniform(self.start, max(self.end - width, self.start), n)
        return subject, opens[subject] + width * unit

    @with_new_data
    def simulate(self, rng: np.random.Generator) -> Dataset:
        """Draw one data set.

        Args:
            rng: The source of all its random numbers.

        Returns:
            The observations, with the truths "curves", "mean", "loadings" and "sigma". Unless there
            is a kernel, also "derivatives", "mean_derivative" and "n_components".
        """
        subject, times = self._visits(rng)
        mean, observed = parsed(str(self.mean)), self.loadings(times)
        scores = self.draw_scores(rng, (self.n_subjects, observed.shape[1]))

        def curves(at: np.ndarray) -> np.ndarray:
            return np.asarray(mean(at) + scores @ self.loadings(at).T)

        truths = {"curves": curves, "mean": mean, "loadings": self.loadings, "sigma": self._sigma}
        if self.kernel is None:
            truths |= {"derivatives": derivative_of(curves), "mean_derivative": derivative_of(mean)}
            truths["n_components"] = int(np.linalg.matrix_rank(self.loadings(self._grid)))
        signal = mean(times) + (observed * scores[subject]).sum(axis=1)
        return Dataset(self.observe(rng, subject + 1, times, signal, self._sigma), truths)


def _items(value: Any) -> list[str]:
    """Of a list, or of the text with semicolons that a study makes of one."""
    return [str(each) for each in (value if np.ndim(value) else str(value).split(";"))]


def _numbers(name: str, value: Any) -> np.ndarray:
    numbers = np.array([parsed(each)(np.array(np.nan)) for each in _items(value)])
    if not len(numbers) or not np.isfinite(numbers).all():
        raise ValueError(f"{name} must be a list of numbers")
    return numbers
