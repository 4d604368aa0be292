"""JAX, which only the growth model and PL's solver "bfgs" need, and which some platforms lack."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from methods.errors import FitError


def require_jax(user: str) -> Any:
    """The module. `user` names what needs it, for the message."""
    try:
        return import_module("jax")
    except (ImportError, RuntimeError) as error:  # the second on a CPU without AVX
        raise ValueError(
            f"{user} needs JAX, which cannot be loaded here ({error}). Try 'pip install jax'. "
            "Intel Macs have no JAX, but all other methods work there."
        ) from error


@contextmanager
def precise_on_cpu() -> Iterator[None]:
    """For one call, since a global switch would change the user's own JAX code."""
    import jax

    home = jax if hasattr(jax, "enable_x64") else import_module("jax.experimental")  # before 0.8
    # JAX opens every device when it is first used, and would take most of a GPU's memory.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    try:
        cpu = jax.devices("cpu")[0]
    except (AssertionError, RuntimeError) as error:  # it starts only the back ends that are listed
        if not (platforms := jax.config.jax_platforms):
            raise
        raise FitError(
            f"this method runs JAX on the CPU, which JAX_PLATFORMS={platforms} does not let it "
            "start: unset that variable, or set it to cpu"
        ) from error
    with home.enable_x64(True), jax.default_device(cpu):
        yield
