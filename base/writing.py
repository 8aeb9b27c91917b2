"""Files that appear whole or not at all, alone or together."""

import os
import shutil
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from rhofit._base.checks import InputError


class WriteError(InputError, OSError):
    """The system refused a write, as for a full disk or a locked file."""


@contextmanager
def atomic(path: str | os.PathLike[str], overwrite: bool = True) -> Iterator[Path]:
    """A temporary file beside `path` that takes its place once the block has ended well."""
    target = Path(path)
    if target.exists() and not overwrite:
        raise InputError(f"{target} exists; choose another name or pass overwrite=True")
    if not target.parent.is_dir():
        raise InputError(f"cannot write {target}: there is no folder {target.parent}")
    temporary = target.with_name(f".{uuid.uuid4().hex}.part{target.suffix}")
    with _explained(f"cannot write {target}"):
        try:
            yield temporary
            with temporary.open("rb+") as written:
                os.fsync(written.fileno())
            temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_csv(path: Path, text: str) -> None:
    """Excel reads UTF-8 only after a byte-order mark."""
    write_text(path, text if text.isascii() else "\ufeff" + text)


@contextmanager
def together(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """A folder in which to write `names`, which then replace those of `folder`, all or none.

    One that was not written is removed from `folder`, where it would no longer match the rest.
    """
    staging = folder / f"unsaved-{uuid.uuid4().hex[:8]}"
    with _explained(f"nothing in {folder} was changed, since it cannot be written"):
        staging.mkdir(parents=True)
        try:
            yield staging
        except BaseException:
            shutil.rmtree(staging)
            raise
    with _explained(f"the new files are left in {staging}, since the old cannot be replaced"):
        _swap(staging, folder, names)
    shutil.rmtree(staging, ignore_errors=True)


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse before the work is done, rather than after. `folder` need not exist yet."""
    with _explained(f"cannot write in {folder}"):
        existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
        if not existing.is_dir():
            raise InputError(f"cannot write in {folder}: {existing} is a file, not a folder")
        with tempfile.TemporaryFile(dir=existing, buffering=0) as probe:
            probe.write(b"0")
    for path in (folder / name for name in names):
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if os.access(path, os.W_OK):
            # This fails where another program holds the file, as a spreadsheet does on Windows.
            with _explained(f"cannot replace {path}, which may be open in another program"):
                path.open("rb+").close()


def _swap(staging: Path, folder: Path, names: Sequence[str]) -> None:
    """Move the old files aside and the new ones in, and undo every move if one fails."""
    moves = [(folder / name, staging / f".old-{name}") for name in names]
    moves += [(staging / name, folder / name) for name in names]
    with ExitStack() as undo:
        for source, target in moves:
            if source.is_dir():
                raise IsADirectoryError(0, f"{source} is a folder")
            if source.exists():
                source.replace(target)
                undo.callback(target.replace, source)
        undo.pop_all()


@contextmanager
def _explained(outcome: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.__cause__ if isinstance(error, WriteError) else error
        raise WriteError(f"{outcome}: {getattr(cause, 'strerror', None) or cause}") from cause
