"""Compiling inner loops with Numba."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code if there is a folder to keep it in."""
    dispatcher: Any
    try:
        dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:
        dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if dispatcher is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        dispatcher.compile = partial(_off_the_main_thread, dispatcher.compile)
    return cast(_Function, dispatcher)


def _off_the_main_thread(compile_for: Callable[[object], object], signature: object) -> object:
    """LLVM's callbacks swallow a Ctrl-C and then fail, so keep them where no signal arrives."""
    if threading.current_thread() is not threading.main_thread():
        return compile_for(signature)
    worker = ThreadPoolExecutor(1)
    result = worker.submit(compile_for, signature)
    worker.shutdown(wait=False)
    return result.result()
