"""The library's error codes as exceptions."""

from ._library import ERROR_ARGUMENT, ERROR_CHECKPOINT, ERROR_IO, ERROR_MEMORY, ERROR_OPTION


class Error(Exception):
    """A call failed. The solver keeps its last good iterate. `code` is that of the C interface."""

    def __init__(self, message: str, code: int = ERROR_ARGUMENT) -> None:
        super().__init__(message)
        self.code = code


class ArgumentError(Error, ValueError):
    """An argument, an option or a checkpoint is malformed, out of range, or does not suit the problem."""


class FileError(Error, OSError):
    """A file could not be read or written."""


class OutOfMemoryError(Error, MemoryError):
    """The library could not get the memory that it needs."""


def error_of(code: int, message: bytes) -> Error:
    kinds: dict[int, type[Error]] = {ERROR_IO: FileError, ERROR_MEMORY: OutOfMemoryError}
    kind = ArgumentError if code in (ERROR_ARGUMENT, ERROR_OPTION, ERROR_CHECKPOINT) else kinds.get(code, Error)
    return kind(message.decode(errors="replace"), code)


def annotate(error: BaseException, note: str) -> None:
    """Adds a line under the traceback, from Python 3.11."""
    if hasattr(error, "add_note"):
        error.add_note(note)
