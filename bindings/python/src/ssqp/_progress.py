"""The progress bar: how far the present batch has come, beside the figures of the solve."""

import time

from ._handle import Handle
from ._requests import IterationDone, Request, ScenarioRequest

# A terminal gains nothing from being redrawn more often.
_REDRAW_SECONDS = 0.1


class Progress:
    def __init__(self, handle: Handle) -> None:
        from tqdm.auto import tqdm

        self._handle, self._batch_size, self._batch_end = handle, 1, -1
        layout = "{desc} |{bar}| {n_fmt}/{total_fmt} of this batch [{elapsed}]"
        self._bar = tqdm(total=1, desc="starting", bar_format=layout)
        self._redraw_at = 0.0

    def show(self, request: Request | None) -> None:
        evaluations = self._handle.call("get_evaluations")
        if isinstance(request, ScenarioRequest):
            # A batch that is asked for again has shrunk, but ends at the same count.
            if evaluations + len(request.scenarios) != self._batch_end:
                self._batch_end, self._batch_size = evaluations + len(request.scenarios), len(request.scenarios)
            self._bar.total, self._bar.n = self._batch_size, self._batch_size - len(request.scenarios)
        elif isinstance(request, IterationDone):
            iteration, objective = self._handle.call("get_iterations"), self._handle.figure("objective")
            self._bar.set_description_str(
                f"iteration {iteration}, objective {objective:.7g}, {evaluations:,} evaluations", refresh=False
            )
            self._bar.n = self._batch_size
        if time.monotonic() >= self._redraw_at:
            self._redraw_at = time.monotonic() + _REDRAW_SECONDS
            self._bar.refresh()

    def close(self) -> None:
        self._bar.close()
