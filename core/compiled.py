"""Compiling inner loops with Numba, which takes half a second to load and so waits until needed."""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property, partial, update_wrapper
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function) -> _Function:
    """Compile on first use, and keep the machine code if there is a folder to keep it in."""
    return cast(_Function, update_wrapper(_Kernel(function), function))


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *arguments: Any) -> Any:
        return self._dispatcher(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """Numba asks for this when one kernel calls another."""
        return self._dispatcher._numba_type_

    @cached_property
    def _dispatcher(self) -> Any:
        import numba

        dispatcher: Any
        try:
            dispatcher = numba.njit(cache=True, nogil=True, error_model="numpy")(self._function)
        except RuntimeError:
            dispatcher = numba.njit(nogil=True, error_model="numpy")(self._function)
        if dispatcher is not self._function:  # NUMBA_DISABLE_JIT leaves it as it is
            dispatcher.compile = partial(_off_the_main_thread, dispatcher.compile)
        return dispatcher


def _off_the_main_thread(compile_for: Callable[[object], object], signature: object) -> object:
    """LLVM's callbacks swallow a Ctrl-C and then fail, so keep them where no signal arrives."""
    if threading.current_thread() is not threading.main_thread():
        return compile_for(signature)
    worker = ThreadPoolExecutor(1)
    result = worker.submit(compile_for, signature)
    worker.shutdown(wait=False)
    return result.result()
