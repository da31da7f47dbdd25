"""The only module that imports Ryu."""

from ryu import cfg
from ryu.base.app_manager import RyuApp as App
from ryu.controller import handler
from ryu.controller import ofp_event as events
from ryu.lib import hub
from ryu.ofproto import nicira_ext as nicira
from ryu.ofproto import ofproto_v1_3 as ofproto
from ryu.ofproto import ofproto_v1_3_parser as parser

__all__ = ["App", "cfg", "events", "handler", "hub", "nicira", "ofproto", "parser"]
