"""Formulas in t, such as 5*sin(2*pi*t). One is parsed into NumPy's functions, and never run."""

import ast
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import scipy  # which loads its slow parts on first use

Function = Callable[[np.ndarray], np.ndarray]

_LONGEST = 1000  # characters
_CONSTANTS = {"pi": np.pi, "e": np.e}
_OF_ONE: dict[str, Any] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "tanh", "exp", "log", "sqrt")},
    "abs": np.abs,
    "plogis": lambda x: scipy.special.expit(x),
    "pnorm": lambda x: scipy.special.ndtr(x),
    "dnorm": lambda x: np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi),
}
_OF_TWO = {"min": np.minimum, "max": np.maximum}
_OPERATORS: dict[type, Any] = {
    **{ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide},
    **{ast.Pow: np.power, ast.USub: np.negative, ast.UAdd: np.positive},
    **{ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal},
}


@lru_cache(maxsize=256)
def parsed(formula: str) -> Function:
    """The function of times, of any shape, that a formula states."""
    if len(formula) > _LONGEST or "#" in formula:
        raise ValueError(f"a formula may have up to {_LONGEST:,} characters, and no #")
    try:
        value = _built(ast.parse(formula.strip().replace("^", "**"), mode="eval").body)
    except (SyntaxError, RecursionError, MemoryError, OverflowError):
        raise ValueError(
            f"cannot read the formula {formula!r}: write it like 5*sin(2*pi*t)"
        ) from None

    def function(times: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return value(np.asarray(times, float)) + np.zeros(np.shape(times))

    return function


def _built(node: ast.expr) -> Callable[[np.ndarray], Any]:
    match node:
        case ast.Name("t"):
            return lambda times: times
        case ast.Name(name) if name in _CONSTANTS:
            return lambda times: _CONSTANTS[name]
        case ast.Constant(int() | float() as number) if not isinstance(number, bool):
            constant = float(number)
            return lambda times: constant
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _applied(_OPERATORS[type(operator)], operand)
        case ast.BinOp(left, operation, right) if type(operation) in _OPERATORS:
            return _applied(_OPERATORS[type(operation)], left, right)
        case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
            return _applied(_OPERATORS[type(comparison)], left, right)
        case ast.Call(ast.Name(name), [argument], []) if name in _OF_ONE:
            return _applied(_OF_ONE[name], argument)
        case ast.Call(ast.Name(name), [left, right], []) if name in _OF_TWO:
            return _applied(_OF_TWO[name], left, right)
    raise ValueError(
        f"a formula cannot hold {ast.unparse(node)!r}. It may use t, pi, e, + - * / ^ < >, "
        f"{', '.join(_OF_ONE)} of one term, and min and max of two"
    )


def _applied(function: Any, *nodes: ast.expr) -> Callable[[np.ndarray], Any]:
    arguments = [_built(node) for node in nodes]
    return lambda times: np.asarray(function(*(each(times) for each in arguments)), float)
