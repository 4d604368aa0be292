"""The array types of this package."""

from collections.abc import Callable
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: Maps times (T,) to values (T,), or to the values (T, P) of P functions.
Function: TypeAlias = Callable[[Array], Array]
