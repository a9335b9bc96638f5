"""The C library, and its declarations. A test holds them to include/ssqp.h."""

import ctypes
import os
import sys
from ctypes import c_char_p, c_double, c_int32, c_int64, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

REQUEST_FINISHED = 0
REQUEST_ITERATION_DONE = 1
REQUEST_SCENARIOS = 2
REQUEST_OBJECTIVE = 3
REQUEST_CONSTRAINTS = 4
REQUEST_HESSIAN = 5
REQUEST_PROJECTION = 6
REQUEST_MASTER = 7
OPTION_INT = 1
OPTION_REAL = 2
PLANE_LOWER = 0
PLANE_FEASIBILITY = 1
ERROR_ARGUMENT = -1
ERROR_OPTION = -2
ERROR_STATE = -3
ERROR_CALLBACK = -4
ERROR_CHECKPOINT = -6
ERROR_IO = -7
ERROR_MEMORY = -9


class MasterStruct(ctypes.Structure):
    _fields_ = (
        ("n", c_size_t),
        ("start", c_void_p),
        ("linking_count", c_size_t),
        ("centre", c_void_p),
        ("alpha", c_double),
        ("linear", c_void_p),
        ("epigraph_count", c_size_t),
        ("cut_count", c_size_t),
        ("cut_epigraph", c_void_p),
        ("cut_offset", c_void_p),
        ("cut_slope", c_void_p),
        ("feasibility_count", c_size_t),
        ("feasibility_offset", c_void_p),
        ("feasibility_slope", c_void_p),
    )


class RequestStruct(ctypes.Structure):
    _fields_ = (
        ("kind", c_int32),
        ("wants_jacobian", c_int32),
        ("n", c_size_t),
        ("x", c_void_p),
        ("count", c_size_t),
        ("scenarios", c_void_p),
        ("m", c_size_t),
        ("lambda_", c_void_p),
        ("master", c_void_p),
        ("log", c_char_p),
    )


_POINTER, _SIZE, _TEXT = c_void_p, c_size_t, c_char_p
_VECTOR = (_SIZE, _POINTER)
_PATTERN = (_SIZE, _POINTER, _POINTER)

# By name: the result, then the arguments.
PROTOTYPES: dict[str, tuple[Any, ...]] = {
    "create": (c_int32, *_VECTOR, _POINTER),
    "destroy": (None, _POINTER),
    "last_error": (_TEXT, _POINTER),
    "cancel": (None, _POINTER),
    "set_int": (c_int32, _POINTER, _TEXT, c_int64),
    "set_real": (c_int32, _POINTER, _TEXT, c_double),
    "set_string": (c_int32, _POINTER, _TEXT, _TEXT),
    "set_bounds": (c_int32, _POINTER, _POINTER, _POINTER),
    "set_linear_constraints": (c_int32, _POINTER, _SIZE, _POINTER, _POINTER, *_PATTERN, _POINTER),
    "set_constraints": (c_int32, _POINTER, _SIZE, _POINTER, _POINTER, *_PATTERN),
    "set_hessian_pattern": (c_int32, _POINTER, *_PATTERN),
    "set_scenario_list": (c_int32, _POINTER, *_VECTOR),
    "set_linking_variables": (c_int32, _POINTER, *_VECTOR),
    "step": (c_int32, _POINTER),
    "get_status": (c_int32, _POINTER),
    "get_iterations": (c_uint64, _POINTER),
    "get_evaluations": (c_uint64, _POINTER),
    "get_x": (c_int32, _POINTER, *_VECTOR),
    "get_multipliers": (c_int32, _POINTER, *_VECTOR),
    "get_linear_multipliers": (c_int32, _POINTER, *_VECTOR),
    "get_bound_multipliers": (c_int32, _POINTER, *_VECTOR),
    "get_anchor": (c_int32, _POINTER, *_VECTOR, _POINTER),
    "get_scenario_values": (c_int32, _POINTER, *_VECTOR),
    "get_message": (_TEXT, _POINTER),
    "get_result": (c_int32, _POINTER, _TEXT, _POINTER),
    "get_history": (c_int32, _POINTER, _TEXT, *_VECTOR),
    "enable_request": (c_int32, _POINTER, c_int32),
    "next_request": (c_int32, _POINTER, _POINTER),
    "answer_scenario": (c_int32, _POINTER, _SIZE, c_double, *_VECTOR),
    "answer_scenarios": (c_int32, _POINTER, _SIZE, *_VECTOR, *_VECTOR),
    "answer_infeasible": (c_int32, _POINTER, _SIZE, c_double, *_VECTOR),
    "answer_plane": (c_int32, _POINTER, _SIZE, c_int32, c_double, *_VECTOR),
    "answer_sparse_scenarios": (c_int32, _POINTER, _SIZE, *_VECTOR, _POINTER, _POINTER, _POINTER),
    "answer_sparse_infeasible": (c_int32, _POINTER, _SIZE, c_double, *_PATTERN),
    "answer_sparse_plane": (c_int32, _POINTER, _SIZE, c_int32, c_double, *_PATTERN),
    "answer_objective": (c_int32, _POINTER, c_double, *_VECTOR),
    "answer_constraints": (c_int32, _POINTER, *_VECTOR, *_VECTOR),
    "answer_hessian": (c_int32, _POINTER, *_VECTOR),
    "answer_projection": (c_int32, _POINTER, *_VECTOR),
    "answer_master": (c_int32, _POINTER, *_VECTOR, c_double, *_VECTOR),
    "answer_failure": (c_int32, _POINTER, _SIZE, _TEXT),
    "begin_evaluation": (c_int32, _POINTER, *_VECTOR, c_uint64),
    "get_evaluation": (c_int32, _POINTER, _POINTER, _POINTER),
    "begin_derivative_check": (c_int32, _POINTER, *_VECTOR),
    "get_derivative_check": (c_int32, _POINTER, _POINTER, _POINTER),
    "save": (c_int32, _POINTER, *_VECTOR, _POINTER),
    "load": (c_int32, _POINTER, *_VECTOR),
    "warm_start": (c_int32, _POINTER, *_VECTOR),
    "save_file": (c_int32, _POINTER, _TEXT),
    "load_file": (c_int32, _POINTER, _TEXT),
    "uniform": (c_double, c_uint64, c_uint32),
    "normal": (c_double, c_uint64, c_uint32),
    "fill_uniform": (c_int32, *_VECTOR, c_uint32, c_uint32, _POINTER),
    "fill_normal": (c_int32, *_VECTOR, c_uint32, c_uint32, _POINTER),
    "option_type": (c_int32, _TEXT),
    "version": (_TEXT,),
}


def _load() -> ctypes.CDLL:
    name = {"win32": "ssqp.dll", "darwin": "libssqp.dylib"}.get(sys.platform, "libssqp.so")
    path = os.environ.get("SSQP_LIBRARY") or str(Path(__file__).with_name(name))
    try:
        loaded = ctypes.CDLL(path)
        for function, (result, *arguments) in PROTOTYPES.items():
            declared = getattr(loaded, f"ssqp_{function}")
            declared.restype, declared.argtypes = result, arguments
    except (OSError, AttributeError) as error:
        advice = "Install the package with pip, or set SSQP_LIBRARY to a library of the same version."
        raise ImportError(f"cannot use the ssqp library: {error}. {advice}") from error
    return loaded


library = _load()
