"""The solver as an object. It runs the library by reverse communication, so no C frame is ever below Python code."""

import ctypes
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from . import _library as c
from ._arrays import Reals, indices, unsigned, vector
from ._errors import ArgumentError, Error
from ._first_stage import FirstStage
from ._handle import Handle, Option, text
from ._progress import Progress
from ._requests import IterationDone, Request, ScenarioRequest, next_request
from ._results import DerivativeCheck, Estimate, Result, Status, read_iterate, read_result
from ._settings import ALIASES, RecourseFunction, Settings, callback_of, check_names, declare_scenarios, evaluator_of

if TYPE_CHECKING:
    from typing_extensions import Unpack

_OPTIONAL = {"objective": c.REQUEST_OBJECTIVE, "projection": c.REQUEST_PROJECTION, "master": c.REQUEST_MASTER}


class Solver:
    """A problem, its options, and the progress made on it. It takes the arguments of `minimize`.

    With `recourse=None`, scenarios come out of `next_request`. After any exception, Ctrl-C included, calling again
    goes on from where it stopped.
    """

    def __init__(
        self, recourse: RecourseFunction | None, x0: ArrayLike, args: Any = (), **settings: "Unpack[Settings]"
    ) -> None:
        check_names(settings)
        start, args = vector("x0", x0).copy(), args if isinstance(args, tuple) else (args,)
        self._handle = Handle(start)
        self._lock, self._is_interrupted, self._prints_log = threading.Lock(), False, False
        self._callback, self._wants_progress = callback_of(settings), bool(settings.get("progress"))
        self._progress: Progress | None = None
        self._evaluator = evaluator_of(recourse, args, settings)
        self._list_length = declare_scenarios(self._handle, settings)
        shortcuts = {"method": settings.get("method"), "tolerance": settings.get("tol")}
        given: dict[str, Any] = {name: value for name, value in shortcuts.items() if value is not None}
        self.set_options(**{**given, **(settings.get("options") or {})})
        self._stage = FirstStage(self._handle, start, settings.get("bounds"), settings.get("constraints"))
        self._stage.set_objective(settings.get("objective"), settings.get("jac"), settings.get("hess"), args)
        self._stage.set_solvers(settings.get("projection"), settings.get("master"))

    def set_options(self, **options: Option) -> None:
        """Sets options of the library, or `disp` to print its log. Most may change between steps."""
        with self._occupied():
            for name, value in options.items():
                if name == "disp":
                    self._prints_log = bool(value)
                else:
                    self._handle.set_option(ALIASES.get(name, name), value)

    def solve(self) -> Result:
        """Iterates until the status is not RUNNING."""
        self._progress = Progress(self._handle) if self._wants_progress else None
        try:
            while self.step() == Status.RUNNING:
                pass
        finally:
            if self._progress:
                self._progress.close()
            self._progress = None
        return self.result()

    def step(self) -> Status:
        """Runs one iteration. Does nothing once the solve has ended, unless it was cancelled."""
        request = self.next_request()
        if not (request is None or isinstance(request, IterationDone)):
            raise Error(f"no function is given for a {type(request).__name__}; use next_request", c.ERROR_STATE)
        return self.status

    def cancel(self) -> None:
        """Ends the running or the next solve as CANCELLED. Safe from any thread, callback or signal handler."""
        c.library.ssqp_cancel(self._handle.pointer)
        if self._evaluator:
            self._evaluator.is_hurried = True

    def evaluate(self, x: ArrayLike, samples: int = 0) -> Estimate:
        """The objective at any x, on fresh scenarios, or with `samples` 0 on a whole list. The solve is not affected."""
        objective, half_width = ctypes.c_double(), ctypes.c_double()
        self._inspect("begin_evaluation", vector("x", x), unsigned("samples", samples))
        self._handle.call("get_evaluation", ctypes.byref(objective), ctypes.byref(half_width))
        return Estimate(objective.value, half_width.value)

    def check_derivatives(self, x: ArrayLike) -> DerivativeCheck:
        """Compares every derivative, and a few scenarios' subgradients, with finite differences at x."""
        errors, report = ctypes.c_size_t(), ctypes.c_char_p()
        self._inspect("begin_derivative_check", vector("x", x))
        self._handle.call("get_derivative_check", ctypes.byref(errors), ctypes.byref(report))
        return DerivativeCheck(errors.value, (report.value or b"").decode())

    # Results.

    @property
    def x(self) -> Reals:
        """The current iterate."""
        return self._handle.fetch("get_x", self._handle.n)

    @property
    def status(self) -> Status:
        status = Status(self._handle.call("get_status"))
        return Status.CANCELLED if self._is_interrupted and status == Status.RUNNING else status

    def result(self) -> Result:
        """All that is known so far, at any time."""
        return read_result(self._handle, self.status, self._list_length, self._stage.multipliers())

    # Checkpoints.

    def save(self) -> bytes:
        """A checkpoint of the solve as of its last finished iteration."""
        size = ctypes.c_size_t()
        self._handle.call("save", 0, None, ctypes.byref(size))
        buffer = ctypes.create_string_buffer(size.value)
        self._handle.call("save", size.value, buffer, ctypes.byref(size))
        return buffer.raw

    def load(self, checkpoint: bytes) -> None:
        """Continues from a checkpoint of the same problem."""
        data = memoryview(checkpoint).tobytes()
        self._change("load", len(data), data)

    def warm_start(self, checkpoint: bytes) -> None:
        """Starts from the point and the pace in a similar problem's checkpoint. The data may have changed."""
        data = memoryview(checkpoint).tobytes()
        self._change("warm_start", len(data), data)

    def save_file(self, path: str | os.PathLike[str]) -> None:
        """`save` to a file, which is replaced atomically."""
        self._handle.call("save_file", text(os.fsencode(path)))

    def load_file(self, path: str | os.PathLike[str]) -> None:
        self._change("load_file", text(os.fsencode(path)))

    # Reverse communication.

    def next_request(self) -> Request | None:
        """Runs until something is wanted that has no function, or an iteration ends. None when the solve is over.

        What is left unanswered is asked again, a batch of scenarios with only its open members.
        """
        try:
            with self._occupied():
                self._is_interrupted = False
                request = self._serve()
                if isinstance(request, IterationDone):
                    self._report(request)
                elif request is None and self._prints_log:
                    print(self._handle.closing_lines, end="", flush=True)
                return request
        except KeyboardInterrupt:
            self._is_interrupted = True
            raise

    def requests(self) -> Iterator[Request]:
        """`next_request` until the solve is over."""
        while (request := self.next_request()) is not None:
            yield request
            if isinstance(request, IterationDone) and self.status != Status.RUNNING:
                return

    def enable_request(self, kind: Literal["objective", "projection", "master"]) -> None:
        """Says that you will answer these requests, in place of giving the function."""
        if kind not in _OPTIONAL:
            raise ArgumentError(f"only {', '.join(_OPTIONAL)} requests need enabling, not {kind!r}")
        self._change("enable_request", _OPTIONAL[kind])

    def declare_constraints(self, lower: ArrayLike, upper: ArrayLike, rows: ArrayLike, columns: ArrayLike) -> None:
        """Nonlinear constraints that you will answer requests for, with the positions of their Jacobian's entries."""
        low = vector("lower", lower)
        with self._occupied():
            self._stage.declare_constraints(low, vector("upper", upper, len(low)), *_positions(rows, columns))

    def declare_hessian(self, rows: ArrayLike, columns: ArrayLike) -> None:
        """The positions in one triangle of the Hessian of the Lagrangian, which you will answer requests for."""
        with self._occupied():
            self._stage.declare_hessian(*_positions(rows, columns))

    @contextmanager
    def _occupied(self) -> Iterator[None]:
        if not self._lock.acquire(blocking=False):
            raise Error("the solver is busy: this call came from a callback, or from a second thread", c.ERROR_STATE)
        try:
            yield
        finally:
            self._lock.release()

    def _change(self, function: str, *arguments: Any) -> None:
        with self._occupied():
            self._handle.call(function, *arguments)

    def _ask(self) -> Request | None:
        if self._evaluator:
            self._evaluator.is_hurried = False
        request = next_request(self._handle)
        if self._progress:
            self._progress.show(request)
        return request

    def _serve(self) -> Request | None:
        request = self._ask()
        while request is not None:
            if isinstance(request, ScenarioRequest) and self._evaluator:
                request = self._evaluator.serve(request, self._ask)
            elif self._stage.serve(request):
                request = self._ask()
            else:
                break
        return request

    def _report(self, done: IterationDone) -> None:
        if self._prints_log:
            print(done.log, end="", flush=True)
        try:
            if self._callback:
                self._callback(read_iterate(self._handle, self.status))
        except StopIteration:
            self._is_interrupted = True

    def _inspect(self, function: str, x: Reals, *arguments: Any) -> None:
        with self._occupied():
            try:
                self._handle.call(function, len(x), x, *arguments)
                if (request := self._serve()) is not None:
                    raise Error(f"no function is given for a {type(request).__name__}", c.ERROR_STATE)
            except BaseException:
                # This drops the task, and then stops for want of a C callback.
                c.library.ssqp_step(self._handle.pointer)
                raise


def _positions(rows: ArrayLike, columns: ArrayLike) -> tuple[Any, ...]:
    row_indices, column_indices = indices("rows", rows), indices("columns", columns)
    if len(row_indices) != len(column_indices):
        raise ArgumentError(f"rows has length {len(row_indices)}, but columns has length {len(column_indices)}")
    return len(row_indices), row_indices, column_indices
