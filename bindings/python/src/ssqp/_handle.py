"""Owns one solver of the C interface."""

import ctypes
import weakref
from numbers import Integral, Real
from typing import Any

import numpy as np

from ._arrays import Reals
from ._errors import ArgumentError, error_of
from ._library import ERROR_OPTION, OPTION_INT, OPTION_REAL, library

Option = int | float | str

# The library acts on these only for callbacks and index arrays of its own.
_FIXED_OPTIONS = {
    "threads": (1, "pass executor=concurrent.futures.ThreadPoolExecutor(n) instead"),
    "index_base": (0, "indices count from 0"),
}


def text(given: str | bytes) -> bytes:
    encoded = given if isinstance(given, bytes) else str(given).encode(errors="replace")
    if b"\0" in encoded:
        raise ArgumentError(f"{given!r} holds a NUL character")
    return encoded


def checked(code: int, pointer: ctypes.c_void_p | None = None) -> int:
    if code < 0:
        raise error_of(code, library.ssqp_last_error(pointer))
    return code


class Handle:
    def __init__(self, x0: Reals) -> None:
        self.n = len(x0)
        self.pointer = ctypes.c_void_p()
        # Counts the requests, so that an answer to an old one is noticed.
        self.serial = 0
        # What the log says of a solve that has ended in the middle of an iteration.
        self.closing_lines = ""
        checked(library.ssqp_create(self.n, x0.ctypes.data, ctypes.byref(self.pointer)))
        # At exit a daemon thread may still be using it.
        weakref.finalize(self, library.ssqp_destroy, self.pointer).atexit = False

    def __reduce__(self) -> str:
        raise TypeError("a solver cannot be pickled or copied; use its save() and load()")

    def call(self, function: str, *arguments: Any) -> int:
        """Arrays must be contiguous and of the declared type."""
        plain = [given.ctypes.data if isinstance(given, np.ndarray) else given for given in arguments]
        return checked(getattr(library, "ssqp_" + function)(self.pointer, *plain), self.pointer)

    def fetch(self, function: str, count: int, *leading: Any) -> Reals:
        values = np.empty(count)
        self.call(function, *leading, count, values)
        return values

    def figure(self, name: str) -> float:
        value = ctypes.c_double()
        self.call("get_result", text(name), ctypes.byref(value))
        return value.value

    def set_option(self, name: str, value: Any) -> None:
        key = text(name)
        kind = checked(library.ssqp_option_type(key))
        value = int(value) if isinstance(value, np.bool_) else value
        if name in _FIXED_OPTIONS and value != _FIXED_OPTIONS[name][0]:
            raise ArgumentError(f'option "{name}" does not apply in Python: {_FIXED_OPTIONS[name][1]}', ERROR_OPTION)
        if isinstance(value, str):
            self.call("set_string", key, text(value))
        elif not isinstance(value, Real):
            raise ArgumentError(f'option "{name}" must be a number or a string, but is {value!r:.80}', ERROR_OPTION)
        elif kind == OPTION_REAL or not (isinstance(value, Integral) or float(value).is_integer()):
            self.call("set_real", key, float(value))
        else:
            whole = int(value) if isinstance(value, Integral) else int(float(value))
            # Any 64 bits make a seed.
            if kind == OPTION_INT and not -(1 << 63) <= whole < 1 << (64 if name == "seed" else 63):
                raise ArgumentError(f'option "{name}" must fit in 64 bits, but is {value}', ERROR_OPTION)
            self.call("set_int", key, whole)
