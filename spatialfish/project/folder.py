"""Writing a folder of results so that a failure leaves the earlier ones whole."""

import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from spatialfish.errors import InputError

_FILE_SUFFIXES = (".csv", ".xlsx", ".html", ".pdf", ".png", ".nc", ".gpkg", ".tif")


@contextmanager
def staged(
    out: Path, *, inputs: Iterable[Path] = (), outdated: Iterable[str] = ()
) -> Iterator[Path]:
    """Yield an empty folder, and move what was written there into ``out`` if all went well.

    Other files in ``out`` stay, but for the ``outdated`` ones, named relative to it. No file
    among ``inputs`` is ever replaced or removed.
    """
    _require_folder(out)
    created = not out.exists()
    work = None
    try:
        out.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".spatialfish-", dir=out))
        (work / "new").mkdir()
        yield work / "new"
        with _signals_held():
            _swap(work, out, {path.resolve() for path in inputs}, outdated)
    except OSError as error:
        raise InputError(
            f"The results could not be written to {out}: {error.strerror or error}.",
            "Free some space or choose another folder with --out. Earlier results are unchanged.",
        ) from error
    finally:
        if work:
            shutil.rmtree(work, ignore_errors=True)
        if created:
            with suppress(OSError):
                out.rmdir()


def _require_folder(out: Path) -> None:
    remedy = "--out takes a folder, as in --out results."
    if file := next((path for path in (out, *out.parents) if os.path.isfile(path)), None):
        raise InputError(f"{file} is a file, so results cannot be put in it.", remedy)
    if out.suffix.lower() in _FILE_SUFFIXES and not out.exists():
        alone = f" To save only the printed table, end with > {out}" * (out.suffix == ".csv")
        raise InputError(f"{out} is named like a file, but results are many files.", remedy + alone)


def files_in(folder: Path) -> list[str]:
    """Name every file below a folder, relative to it."""
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def left_over(out: Path, written: Iterable[str], inputs: Iterable[Path]) -> list[str]:
    """Name the files in a folder that look like results, but were neither written now nor read."""
    known = {path.resolve() for path in (*inputs, *(out / name for name in written))}
    return sorted(
        path.relative_to(out).as_posix()
        for path in (*out.glob("*"), *out.glob("geotiff/*"))
        if path.suffix in _FILE_SUFFIXES and path.resolve() not in known
    )


def _swap(work: Path, out: Path, inputs: set[Path], outdated: Iterable[str]) -> None:
    new = files_in(work / "new")
    for name in new:
        if (out / name).resolve() in inputs or (out / name).is_dir():
            kind = "a folder" if (out / name).is_dir() else "one of the inputs"
            raise InputError(
                f"A result would overwrite {out / name}, which is {kind}.",
                "Choose another folder with --out.",
            )
    old = [
        name
        for name in dict.fromkeys([*new, *outdated])
        if (path := (out / name).resolve()).is_file()
        and path not in inputs
        and (name in new or path.is_relative_to(out.resolve()))
    ]
    moves = [(out / name, work / f"old-{at}") for at, name in enumerate(old)]
    moves += [(work / "new" / name, out / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            shutil.move(target, source)
        raise
    for name in old:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (out / parent).rmdir()


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and termination until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {
        kind: signal.signal(kind, lambda received, _: held.append(received))
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
        for received in held:
            signal.raise_signal(received)
