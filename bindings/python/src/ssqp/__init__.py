"""Two-stage stochastic optimization: minimise f(x) + E[R(x, ξ)] under nonlinear constraints.

>>> import ssqp
>>> def cost(x, scenario):
...     shortfall = max(100 * ssqp.uniform(scenario) - x[0], 0)
...     return x[0] + 4 * shortfall, [1 - 4 * (shortfall > 0)]
>>> round(ssqp.minimize(cost, [10], bounds=[(0, None)]).x[0])
75
"""

from ._answers import Answer, Batch, BatchAnswer, Infeasible, Plane
from ._errors import ArgumentError, Error, FileError
from ._library import library as _library_handle
from ._minimize import minimize
from ._random import normal, uniform
from ._requests import (
    ConstraintRequest,
    HessianRequest,
    IterationDone,
    MasterRequest,
    ObjectiveRequest,
    ProjectionRequest,
    Request,
    ScenarioRequest,
)
from ._results import DerivativeCheck, Estimate, Iterate, Result, Status
from ._settings import Settings
from ._solver import Solver

__version__: str = _library_handle.ssqp_version().decode()

__all__ = [
    "Answer",
    "ArgumentError",
    "Batch",
    "BatchAnswer",
    "ConstraintRequest",
    "DerivativeCheck",
    "Error",
    "Estimate",
    "FileError",
    "HessianRequest",
    "Infeasible",
    "Iterate",
    "IterationDone",
    "MasterRequest",
    "ObjectiveRequest",
    "Plane",
    "ProjectionRequest",
    "Request",
    "Result",
    "ScenarioRequest",
    "Settings",
    "Solver",
    "Status",
    "minimize",
    "normal",
    "uniform",
]
