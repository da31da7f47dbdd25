"""The only module that imports Ryu, or os-ken, its maintained fork, where Ryu cannot start."""

import importlib
from typing import Any

from steadyroute.controller.settings import framework_name

NAME = framework_name()


def _module(name: str) -> Any:
    return importlib.import_module(f"{NAME}.{name}")


app_manager = _module("base.app_manager")
App: Any = app_manager.RyuApp if NAME == "ryu" else app_manager.OSKenApp
cfg = _module("cfg")
events = _module("controller.ofp_event")
handler = _module("controller.handler")
hub = _module("lib.hub")
nicira = _module("ofproto.nicira_ext")
ofproto = _module("ofproto.ofproto_v1_3")
parser = _module("ofproto.ofproto_v1_3_parser")
_Datapath = _module("controller.controller").Datapath  # this also defines the flags for listening
_serve, _receive = _Datapath.serve, _Datapath._recv_loop


def _serve_with_a_plain_hello(datapath: Any) -> None:
    """``mn`` tries the port with telnet, and reads our greeting. Its random id may be no UTF-8,
    which crashes ``mn``, or hold a byte 1, which ``mn`` takes for the start of a process id.
    """
    datapath.xid = 1  # the greeting gets 2
    _serve(datapath)


def _receive_and_close(datapath: Any) -> None:
    """os-ken would report a closed connection seconds late, when the next fabric may be there."""
    try:
        _receive(datapath)
    finally:
        datapath.close()


_Datapath.serve, _Datapath._recv_loop = _serve_with_a_plain_hello, _receive_and_close
