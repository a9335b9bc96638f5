"""CUTEst problems as CasADi expressions.

They come from S2MPJ (Gratton and Toint), in the copy that the package optiprofiler ships. Its Python is too slow to
solve with, so it is run once on symbols, and the result is checked against its own numbers.
"""

import builtins
import csv
import importlib.util
import operator
import pickle
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

import casadi
import numpy as np
from casadi_stage import Program

# An element with more paths through its branches than this is taken to loop.
MOST_PATHS = 64
# Beyond this, CasADi takes minutes to build the derivatives.
MOST_OPERATIONS = 100_000


def folder() -> Path:
    package = importlib.util.find_spec("optiprofiler")
    if package is None or package.origin is None:
        raise SystemExit("error: the problems are missing: pip install --no-deps optiprofiler==2.0.0")
    return Path(package.origin).parent / "problem_libs/s2mpj"


def catalogue() -> list[dict[str, str]]:
    with open(folder() / "probinfo_python.csv", encoding="utf-8") as file:
        return [row for row in csv.DictReader(file) if row["dim"].isdigit() and row["mcon"].isdigit()]


def constrained_names(most: int) -> list[str]:
    """The problems that have constraints, with at most so many of them and of variables."""
    return [row["problem_name"] for row in catalogue() if int(row["dim"]) <= most and 0 < int(row["mcon"]) <= most]


def sized_names(least: int, most: int) -> list[str]:
    """The constrained problems, each at the largest size that the catalogue lists from `least` to `most` variables.

    A size may have up to twice `most` constraints, and no more equations than variables, which Ipopt would refuse.
    Unless it is the default, its parameter follows the name, as in CATMIX_400.
    """
    names = []
    for row in catalogue():
        name = row["problem_name"]
        listed = zip(*(row[key].split() for key in ("dims", "mcons", "m_eqs", "argins")), strict=True)
        sizes = [(int(n), int(m), int(equations), f"{name}_{parameter}") for n, m, equations, parameter in listed]
        sizes.append((int(row["dim"]), int(row["mcon"]), int(row["m_eq"]), name))
        fitting = [
            (n, full) for n, m, equations, full in sizes if max(least, equations) <= n <= most and 0 < m <= 2 * most
        ]
        if fitting:
            names.append(max(fitting)[1])
    return names


class Symbol:
    """A CasADi scalar that NumPy treats as a plain object, and whose truth follows a script."""

    script: ClassVar[list[bool]] = []
    asked: ClassVar[list[Any]] = []

    def __init__(self, value: Any) -> None:
        self.value = value

    def item(self) -> "Symbol":
        return self

    # S2MPJ multiplies x by dense rows. These keep their zeros from CasADi, where an operation takes microseconds.

    def __rmul__(self, factor: Any) -> Any:
        return ZERO if isinstance(factor, float) and factor == 0 else lifted(operator.mul)(factor, self)

    def __add__(self, term: Any) -> Any:
        return self if term is ZERO else lifted(operator.add)(self, term)

    def __bool__(self) -> bool:
        if self.value.is_constant():
            return bool(float(self.value))
        Symbol.asked.append(self.value)
        if len(Symbol.asked) > MOST_PATHS:
            raise OverflowError("a loop depends on x")
        return len(Symbol.asked) <= len(Symbol.script) and Symbol.script[len(Symbol.asked) - 1]


ZERO = Symbol(casadi.SX(0))


def expression(given: Any) -> Any:
    given = given.item() if isinstance(given, np.ndarray) else given
    return given.value if isinstance(given, Symbol) else casadi.SX(float(given))


def lifted(function: Callable[..., Any], is_reflected: bool = False) -> Callable[..., Any]:
    def method(*operands: Any) -> Any:
        if any(isinstance(operand, np.ndarray) for operand in operands):
            return NotImplemented
        return Symbol(function(*map(expression, operands[::-1] if is_reflected else operands)))

    return method


for name in "add", "sub", "truediv", "pow":
    setattr(Symbol, f"__r{name}__", lifted(getattr(operator, name), is_reflected=True))
for name in "sub", "mul", "truediv", "pow", "neg", "lt", "le", "gt", "ge", "eq", "ne":
    setattr(Symbol, f"__{name}__", lifted(getattr(operator, name)))
for name in "sqrt", "exp", "log", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "arcsin", "arccos", "arctan":
    setattr(Symbol, name, lifted(getattr(casadi, name.replace("arc", "a"))))
for name, function in ("__abs__", casadi.fabs), ("__pos__", casadi.SX), ("arctan2", casadi.atan2):
    setattr(Symbol, name, lifted(function))


def over_all_branches(element: Callable[..., Any]) -> Callable[..., Symbol]:
    def explore(script: list[bool], arguments: tuple[Any, ...]) -> Any:
        Symbol.script, Symbol.asked = script, []
        try:
            value = expression(element(*arguments))
        except UnboundLocalError:
            # No x takes a path that skips every case of a definition.
            value = casadi.SX(np.nan)
        if len(Symbol.asked) == len(script):
            return value
        condition = Symbol.asked[len(script)]
        return casadi.if_else(condition, explore([*script, True], arguments), explore([*script, False], arguments))

    return lambda *arguments: Symbol(explore([], arguments))


def instantiate(name: str, numpy: Any) -> Any:
    """Runs S2MPJ's library and the problem's file, with `numpy` for their NumPy."""
    library = types.ModuleType("s2mpjlib")
    stand_ins = {"numpy": numpy, "s2mpjlib": library}
    if numpy is not np:
        stand_ins["scipy"] = types.SimpleNamespace(special=types.SimpleNamespace(erf=lifted(casadi.erf)))

    def find(module: str, *rest: Any) -> Any:
        return stand_ins.get(module) or builtins.__import__(module, *rest)

    name, *parameters = name.split("_")
    scope = vars(library)
    scope["__builtins__"] = {**vars(builtins), "__import__": find}
    for path in "src/s2mpjlib.py", f"src/python_problems/{name}.py":
        exec((folder() / path).read_text(encoding="utf-8"), scope)  # noqa: S102
    return scope[name](*map(int, parameters)), scope


def load(name: str, cache: Path) -> Program:
    """Tracing a large problem is slow, so its expressions are kept in the folder `cache`."""
    path = cache / f"{name}.pickle"
    if not path.exists():
        traced = trace(name)
        function = casadi.Function("problem", [traced.x], [traced.objective, traced.constraints])
        cache.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".part").write_bytes(pickle.dumps((function, traced.start, traced.bounds, traced.limits)))
        path.with_suffix(".part").replace(path)
    function, start, bounds, limits = pickle.loads(path.read_bytes())
    if function.n_instructions() > MOST_OPERATIONS:
        raise OverflowError(f"its expressions have {function.n_instructions():,} operations")
    x = casadi.SX.sym("x", len(start))
    objective, constraints = function(x)
    return Program(x, objective, constraints, start, bounds, limits)


def trace(name: str) -> Program:
    plain, _ = instantiate(name, np)
    numpy: Any = types.SimpleNamespace(**vars(np))
    traced, scope = instantiate(name, numpy)
    traced.getglobs()
    # From here on, new arrays can hold symbols.
    numpy.zeros = lambda shape, *_: np.full(shape, np.float64(0), object)
    scope["to_scalar"] = lambda value: value.item() if isinstance(value, np.ndarray) else value
    if hasattr(traced, "H"):
        traced.H = traced.H.toarray()
    for kind in {*getattr(traced, "elftype", ()), *getattr(traced, "grftype", ())} - {None, "TRIVIAL"}:
        setattr(traced, kind, over_all_branches(getattr(traced, kind)))
    x = casadi.SX.sym("x", plain.n)
    symbols = np.array([[Symbol(x[j])] for j in range(plain.n)])
    has_objective = len(getattr(plain, "objgrps", ())) or hasattr(plain, "H")
    objective = expression(traced.evalgrsum(True, traced.objgrps, symbols, 1) if has_objective else 0)
    constraints = casadi.vertcat(*map(expression, traced.evalgrsum(False, traced.congrps, symbols, 1)))
    bounds, limits = (plain.xlower, plain.xupper), (plain.clower, plain.cupper)
    problem = Program(x, objective, constraints, plain.x0.ravel(), infinite(*bounds), infinite(*limits))

    point = np.clip(problem.start + 0.01 * np.random.default_rng(0).random(plain.n), *problem.bounds)
    ours = casadi.Function("values", [x], [casadi.vertcat(objective, constraints)])(point).full().ravel()
    theirs = np.r_[np.ravel(plain.fx(point) if has_objective else 0), plain.cx(point).ravel()]
    if not np.allclose(ours, theirs, rtol=1e-7, equal_nan=True):
        raise ArithmeticError("the expressions differ from S2MPJ's numbers")
    return problem


def infinite(lower: Any, upper: Any) -> tuple[Any, Any]:
    """S2MPJ writes 1e20 for no limit in places."""
    return np.where(lower.ravel() <= -1e20, -np.inf, lower.ravel()), np.where(
        upper.ravel() >= 1e20, np.inf, upper.ravel()
    )
