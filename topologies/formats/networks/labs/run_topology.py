"""A program that builds a user's Mininet topology and prints it as JSON: FILE TOPO [ARGS...].

It only asks the ``Topo`` object for its graph, so it starts no network and needs no root.
"""

import json
import os
import runpy
import sys
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any


def _value(text: str) -> object:
    """An argument as ``mn`` passes it: a number if it can be one."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def _built(file: str, name: str, arguments: list[str]) -> dict[str, object]:
    defined = runpy.run_path(file, run_name="custom_topology")
    own = {n: c for n, c in defined.items() if getattr(c, "__module__", "") == "custom_topology"}
    known = {n: c for n, c in own.items() if hasattr(c, "addLink")} | defined.get("topos", {})
    if name not in (own | known):
        choice = ", ".join(known) or "none; add topos = {'name': YourTopo}"
        return {"error": f"unknown topology {name!r}; the file has {choice}"}
    pairs = [argument.partition("=") for argument in arguments]
    topo: Any = (own | known)[name](
        *(_value(key) for key, equals, _ in pairs if not equals),
        **{key: _value(value) for key, equals, value in pairs if equals},
    )
    if not hasattr(topo, "iterLinks"):
        return {"error": f"{name!r} gives a {type(topo).__name__}, not a Mininet Topo"}
    links = [
        [str(part or "") for part in (info["node1"], info["node2"], *_shaping(info))]
        for *_, info in topo.links(withInfo=True)
    ]
    return {"switches": topo.switches(), "hosts": topo.hosts(), "links": links}


def _shaping(info: dict[str, Any]) -> tuple[object, object]:
    """Options of the link, or else of its first interface."""
    options = (info.get("params1") or {}) | info
    return options.get("bw"), options.get("delay")


def _failure(error: BaseException, file: str) -> str:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == file]
    place = f"line {lines[-1]}: " if lines else ""
    return f"{place}its code raised {type(error).__name__}: {' '.join(str(error).split())[:300]}"


def main() -> None:
    file, name, *arguments = sys.argv[1:]
    result = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # what the user's code prints is no part of the result
    sys.argv, sys.dont_write_bytecode = [file], True
    sys.path[:] = [*sys.path[1:], str(Path(file).resolve().parent)]
    try:
        text = json.dumps(_built(file, name, arguments))
    except BaseException as error:
        text = json.dumps({"error": _failure(error, file)})
    with result:
        result.write(text)
    os._exit(0)  # threads that the code started must not keep the process alive


if __name__ == "__main__":
    main()
