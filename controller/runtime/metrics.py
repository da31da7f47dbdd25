"""The status as Prometheus metrics."""

import socket
import socketserver
from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, MetricsHandler, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from steadyroute.controller.runtime.framework import hub
from steadyroute.documents import Json

_SWITCH_GAUGES = {
    "connected": "Whether the switch is connected.",
    "installed": "Whether the switch confirmed its rules.",
    "flows": "Flows in the switch.",
    "groups": "Groups in the switch.",
}
_ARC_GAUGES = {
    "mbps": "Mbit/s sent.",
    "utilisation": "Mbit/s sent, over the link's rate.",
    "planned": "The highest utilisation that the plan's traffic can cause.",
}


class _StatusCollector(Collector):
    def __init__(self, status: Callable[[], Json]) -> None:
        self._status = status

    def collect(self) -> Iterator[Metric]:
        status = self._status()
        for key, meaning in _SWITCH_GAUGES.items():
            gauge = GaugeMetricFamily(f"steadyroute_switch_{key}", meaning, labels=["switch"])
            for switch in status["switches"]:
                gauge.add_metric([switch["name"]], float(switch[key]))
            yield gauge
        up = GaugeMetricFamily("steadyroute_link_up", "Whether the link works.", labels=["a", "b"])
        for link in status["links"]:
            up.add_metric(_ends(link, "ab"), float(link["up"]))
        yield up
        for key, meaning in _ARC_GAUGES.items():
            gauge = GaugeMetricFamily(f"steadyroute_link_{key}", meaning, labels=["from", "to"])
            for link in status["links"]:
                for ends, value in zip(("ab", "ba"), link[key], strict=True):
                    if value is not None:
                        gauge.add_metric(_ends(link, ends), value)
            yield gauge
        if plan := status["plan"]:
            names = ["digest", "routing", "protection"]
            gauge = GaugeMetricFamily("steadyroute_plan_mlu", "The plan in force.", labels=names)
            gauge.add_metric([plan[name] for name in names], plan["mlu"])
            yield gauge
        problems = len(status["wiring_problems"])
        yield GaugeMetricFamily("steadyroute_wiring_problems", "Faults in the cabling.", problems)
        yield CounterMetricFamily(
            "steadyroute_rule_changes", "Changes sent.", status["rule_changes"]
        )
        events = CounterMetricFamily("steadyroute_events", "Events by kind.", labels=["event"])
        for kind, count in status["event_counts"].items():
            events.add_metric([kind], count)
        yield events


def _ends(link: Json, order: str) -> list[str]:
    """A link after the first between two switches is named as in ``B#2``."""
    number = f"#{link['number']}" if link["number"] > 1 else ""
    return [link[order[0]], link[order[1]] + number]


def serve_metrics(host: str, port: int, status: Callable[[], Json]) -> None:
    registry = CollectorRegistry()
    registry.register(_StatusCollector(status))
    ProcessCollector(registry=registry)

    # prometheus_client's own server looks its address up in a way that Ryu's eventlet breaks.
    class Server(socketserver.ThreadingTCPServer):
        address_family = socket.AF_INET6 if ":" in host else socket.AF_INET
        allow_reuse_address = daemon_threads = True

    hub.spawn(Server((host, port), MetricsHandler.factory(registry)).serve_forever)
