"""A tied parameter's formula, such as `2*h1`, evaluated without `eval`."""

import ast
import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rhofit._base.checks import Array, InputError

_OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.USub: np.negative,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt}
MOST_CHARACTERS, MOST_OPERATIONS = 1000, 100


class Tie:
    """Arithmetic on other parameters, with exp, log and sqrt."""

    def __init__(self, formula: str) -> None:
        self.formula = formula
        self._tree = _parsed(formula)
        words = {node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)}
        self.names = sorted(words - set(_FUNCTIONS))
        with np.errstate(all="ignore"):
            self(dict.fromkeys(self.names, np.ones(1)))
            self._check_constants()

    def __call__(self, values: Mapping[str, Array]) -> Array:
        return np.asarray(self._evaluate(self._tree, values))

    def renamed(self, names: Mapping[str, str]) -> str:
        """The formula with other names for its parameters."""
        return re.sub(r"\b[^\W\d]\w*", lambda word: names.get(word[0], word[0]), self.formula)

    def _check_constants(self) -> None:
        for node in ast.walk(self._tree):
            if isinstance(node, ast.expr) and not isinstance(node, ast.Name):
                # Only a part that has no parameter in it comes out as a scalar.
                value = self._evaluate(node, dict.fromkeys(self.names, np.ones(1)))
                if np.ndim(value) == 0 and not np.isfinite(value):
                    raise InputError(f"in a tie, {ast.unparse(node)[:60]} is not a finite number")

    def _evaluate(self, node: ast.expr, values: Mapping[str, Array]) -> Any:
        match node:
            case ast.Constant(value=int() | float() as number):
                return float(number) if abs(number) < 1e308 else np.inf
            case ast.Name(id=name) if name in values:
                return values[name]
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATIONS:
                return _OPERATIONS[type(op)](self._evaluate(operand, values))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATIONS:
                sides = self._evaluate(left, values), self._evaluate(right, values)
                return _OPERATIONS[type(op)](*sides)
            case ast.Call(func=ast.Name(id=name), args=[argument]) if name in _FUNCTIONS:
                return _FUNCTIONS[name](self._evaluate(argument, values))
        raise InputError(
            f"the tie {self.formula!r} may only use parameters, numbers, + - * / **, "
            "exp, log and sqrt"
        )


def _parsed(formula: str) -> ast.expr:
    too_long = InputError(
        f"the tie {str(formula)[:30]!r}… is too long; the limits are {MOST_CHARACTERS} characters "
        f"and {MOST_OPERATIONS} operations"
    )
    if len(str(formula)) > MOST_CHARACTERS:
        raise too_long
    try:
        tree = ast.parse(formula.strip(), mode="eval").body
    except (SyntaxError, AttributeError, ValueError):
        raise InputError(f"cannot read the tie {formula!r}: write it like 2*h1") from None
    except (RecursionError, MemoryError):
        raise too_long from None
    operations = (ast.BinOp, ast.UnaryOp, ast.Call)
    if sum(isinstance(node, operations) for node in ast.walk(tree)) > MOST_OPERATIONS:
        raise too_long
    return tree
