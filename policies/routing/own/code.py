"""Running a user's code, so that whatever goes wrong names their line."""

import inspect
import os
import sys
import traceback
import types
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from steadyroute.errors import InputError, unknown_name
from steadyroute.files import read_bytes


def function_in(path: Path, name: str) -> Callable[..., Any]:
    """Run a Python file as a module, and take a function from it. It may import its neighbours."""
    source, module = read_bytes(path), types.ModuleType(f"steadyroute_own_{path.stem}")
    module.__file__, folder = str(path), str(path.absolute().parent)
    sys.modules[module.__name__] = module  # dataclasses look their module up
    if folder not in sys.path:
        sys.path.append(folder)
    with running(str(path), str(path)):
        exec(compile(source, str(path), "exec"), vars(module))
    found: dict[str, Callable[..., Any]] = {k: v for k, v in vars(module).items() if callable(v)}
    if name not in found:
        own = [k for k, v in found.items() if getattr(v, "__module__", None) == module.__name__]
        cause = unknown_name("function", name, own) if own else "it defines no function"
        raise InputError(f"{path}: {cause}")
    return found[name]


def origin(function: Callable[..., Any]) -> tuple[str, str]:
    """The file of a function, and its place in words."""
    inner = inspect.unwrap(getattr(function, "func", function))
    code = getattr(inner, "__code__", None) or getattr(type(inner).__call__, "__code__", None)
    if code is None:
        return "", repr(function)
    return code.co_filename, f"{code.co_filename}: line {code.co_firstlineno}"


@contextmanager
def running(file: str, place: str, task: str = "") -> Iterator[None]:
    """Report an exception at its last line in ``file``, or else at ``place``.

    What the code prints goes to stderr, since ``--json`` keeps stdout for itself.
    """
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines, cause = [frame.lineno for frame in frames if frame.filename == file], str(error)
        if isinstance(error, SyntaxError) and os.fspath(error.filename or file) == file:
            lines, cause = [error.lineno or 1], error.msg
        if not isinstance(error, InputError):
            cause = ": ".join(filter(None, (type(error).__name__, cause)))
        where = f"{file}: line {lines[-1]}" if lines else place
        raise InputError(": ".join(filter(None, (where, task, cause)))) from error
