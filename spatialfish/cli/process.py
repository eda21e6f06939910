"""How the process is set up when it is the command's own. The library leaves all this alone."""

import atexit
import contextlib
import ctypes
import gc
import io
import os
import signal
import sys
from pathlib import Path

# glibc's M_TRIM_THRESHOLD, M_MMAP_THRESHOLD and M_ARENA_MAX
_MALLOC_SETTINGS = {-1: 256 << 20, -3: 32 << 20, -8: 1}
_LARGE_BYTES = 10 << 20


def set_up_process() -> None:
    """Prepare the process, before any large library is imported."""
    # A polite kill unwinds as Ctrl-C does, which clears away half-written results.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8")  # piped CSV is the same in every locale
    # Our matrices are small or banded, where BLAS threads cost more than they give.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # or it searches every package
    # Looking for garbage among the libraries' objects, as they load and again at exit, would take
    # a tenth of a short command's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if sys.platform == "linux":
        _reuse_memory()


def head_start(file: str | Path) -> contextlib.AbstractContextManager[None]:
    """If this is a large file, start to read it while a ``with`` block loads its libraries."""
    if not (os.path.isfile(file) and os.path.getsize(file) > _LARGE_BYTES):
        return contextlib.nullcontext()
    from spatialfish.read.delimited.ahead import reading_ahead

    return reading_ahead(Path(file))


def _reuse_memory() -> None:
    """Let numpy and Arrow, on all threads, share one heap that keeps what they free.

    Otherwise each part of a large file gets fresh pages from the kernel, which takes a tenth of the
    time of reading it.
    """
    # Huge pages are slow to come by in a virtual machine, and our arrays are short-lived.
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")
    with contextlib.suppress(AttributeError):  # a C library other than glibc
        for setting, value in _MALLOC_SETTINGS.items():
            ctypes.CDLL(None).mallopt(setting, value)
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
