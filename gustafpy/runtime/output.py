"""Write a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gustafpy.errors import InputError
from gustafpy.runtime.text import AnyPath

_KEPT_OF_NAME = 50  # characters of its end that a temporary name keeps: the suffixes, yet never too long a name


def is_stream(path: AnyPath) -> bool:
    """Whether the path is a device, a pipe or an open descriptor, which can be written to but not replaced."""
    path = Path(path).absolute()
    descriptor = str(path).startswith(("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/"))
    return descriptor or (path.exists() and not path.is_file() and not path.is_dir())


def check_writable(path: AnyPath) -> None:
    """Refuse now what `atomic_path` would fail to write later. Leaves nothing behind."""
    try:
        if Path(path).is_dir():
            raise InputError.at(path, None, "the output is a folder", "Give the name of a file")
        if (Path(path).exists() or is_stream(path)) and not os.access(path, os.W_OK):
            raise InputError.at(path, None, "the output is write-protected", "Choose another name")
        if not is_stream(path):
            _new_sibling(Path(os.path.realpath(path))).unlink()
    except OSError as error:
        raise _unwritable(path, error) from error


@contextmanager
def atomic_path(path: AnyPath) -> Iterator[Path]:
    """An empty temporary file, with the same suffixes, that becomes `path` if the block ends without an exception."""
    if is_stream(path):
        with tempfile.TemporaryDirectory(prefix="gustafpy-") as folder:
            temporary = _new_sibling(Path(folder, Path(path).name))
            yield temporary
            _pour(temporary, path)
        return
    target = Path(os.path.realpath(path))  # a symbolic link stays one
    try:
        temporary = _new_sibling(target)
    except OSError as error:
        raise _unwritable(path, error) from error
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise _unwritable(path, error) from error
        raise
    finally:
        temporary.unlink(missing_ok=True)


def write_lines(path: AnyPath | None, lines: Iterable[str]) -> None:
    """In UTF-8, each with a newline. None or "-" is standard output, which gets nothing until all lines are made."""
    if path is not None and str(path) != "-":
        with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as file:
            file.writelines(f"{line}\n" for line in lines)
        return
    text = "".join(f"{line}\n" for line in lines)
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        sys.stdout.buffer.write(text.encode())
    else:  # a notebook
        sys.stdout.write(text)
    sys.stdout.flush()


def _pour(file: Path, stream: AnyPath) -> None:
    try:
        with file.open("rb") as source, Path(stream).open("ab") as sink:
            shutil.copyfileobj(source, sink)
    except BrokenPipeError:  # the reader has seen enough, as `head` does
        raise
    except OSError as error:
        raise _unwritable(stream, error) from error


def _new_sibling(path: Path) -> Path:
    sibling = path.with_name(f".{secrets.token_hex(4)}.{path.name[-_KEPT_OF_NAME:]}")
    sibling.touch(exist_ok=False)
    return sibling


def _unwritable(path: AnyPath, error: OSError) -> InputError:
    fault = f"cannot be written ({error.strerror})"
    return InputError.at(path, None, fault, "Choose a folder that exists, is writable and has room")
