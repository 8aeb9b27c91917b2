"""Standard output and error that a command can always write to."""

import errno
import io
import os
import sys
from typing import Any, TextIO

# Windows reports a pipe without a reader as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.ECONNRESET, *[errno.EINVAL] * (os.name == "nt"))


class _Pipe(io.FileIO):
    """Discards what is written after its reader has left, as `head` does after ten lines."""

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _READER_LEFT:
                raise
            return len(data)


def prepare_streams() -> None:
    """Whatever becomes of its output, a command goes on to save its files."""
    sys.stdout, sys.stderr = _prepared(sys.stdout), _prepared(sys.stderr)


def _prepared(stream: TextIO | None) -> TextIO:
    if stream is None:  # It was closed before the start.
        return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    if stream.isatty():
        stream.reconfigure(errors="backslashreplace")
        return stream
    # Windows gives redirected output a code page, which would lose names and units.
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
