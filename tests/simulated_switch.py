"""Switches that speak enough OpenFlow 1.3 for the real controller to run without root.

They store rules as bytes and forward nothing. They do pass the controller's probes over links,
and their hosts answer ARP. As Open vSwitch does, they drop a bundle that has been idle too long.
"""

import contextlib
import socket
import struct
import threading
import time
from collections import Counter

LOCAL, LIVE, BUNDLE_SECONDS = 0xFFFFFFFE, 4, 2
ERROR, ECHO, ECHOED, EXPERIMENTER, FEATURES, PACKET_IN, PORT_STATUS = 1, 2, 3, 4, 5, 10, 12
PACKET_OUT, FLOW_MOD, MULTIPART, BARRIER = 13, 14, 18, 20


class SimulatedSwitch:
    def __init__(self, dpid):
        self.dpid = dpid
        self.plugged, self.down = {}, set()
        """At each port, another switch and its port, or a host of a wiring."""
        self.flows, self.groups = {}, {}
        self.counts = Counter()
        self.stall_seconds = self.longest_burst = 0
        self.refuses_groups = False
        self._bundle, self._touched, self._burst = None, 0, 0
        self._sending = threading.Lock()
        self._socket = None

    def connect(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send(0, 0)
        threading.Thread(
            target=self._serve, args=[self._socket.makefile("rb")], daemon=True
        ).start()

    def disconnect(self):
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)
        self._socket.close()

    def send(self, kind, xid, body=b""):
        with self._sending, contextlib.suppress(OSError, AttributeError):
            self._socket.sendall(struct.pack("!BBHI", 4, kind, 8 + len(body), xid) + body)

    def fail(self, port):
        for switch, number in ((self, port), self.plugged[port]):
            switch.down.add(number)
            switch.send(PORT_STATUS, 0, struct.pack("!B7x", 2) + switch._port(number))

    def flow_entries(self):
        for (table, priority, match), instructions in self.flows.copy().items():
            size = 48 + len(match) + len(instructions)
            yield struct.pack("!HB9xH34x", size, table, priority) + match + instructions

    def group_entries(self):
        return (struct.pack("!H", 2 + len(body)) + body for body in self.groups.copy().values())

    def _port(self, number):
        name = f"br{self.dpid:x}" + f"-{number}" * (number != LOCAL)
        address = struct.pack("!BxHH", 0x16, self.dpid % 2**16, number % 2**16)
        state = 1 if number in self.down else LIVE
        return struct.pack("!I4x6s2x16s4xI24x", number, address, name.encode(), state)

    def _serve(self, stream):
        with stream, contextlib.suppress(OSError, struct.error):
            while True:
                _, kind, size, xid = struct.unpack("!BBHI", stream.read(8))
                self._handle(kind, xid, stream.read(size - 8))

    def _handle(self, kind, xid, body):
        self.counts[kind] += 1
        if kind == ECHO:
            self.send(ECHOED, xid, body)
        elif kind == BARRIER:
            self.longest_burst, self._burst = max(self.longest_burst, self._burst), 0
            self.send(BARRIER + 1, xid)
        elif kind == FEATURES:
            self.send(FEATURES + 1, xid, struct.pack("!Q4xB11x", self.dpid, 254))
        elif kind == MULTIPART:
            ports = map(self._port, [*self.plugged, LOCAL])
            entries = {1: self.flow_entries(), 7: self.group_entries(), 13: ports}
            for entry in entries.get(body[1], ()):
                self.send(MULTIPART + 1, xid, struct.pack("!HH4x", body[1], 1) + entry)
            self.send(MULTIPART + 1, xid, struct.pack("!HH4x", body[1], 0))
        elif kind == EXPERIMENTER:
            self._burst += len(body)
            self._bundle_message(xid, body)
        elif kind == PACKET_OUT:
            self._packet_out(body)

    def _bundle_message(self, xid, body):
        time.sleep(self.stall_seconds if self._bundle else 0)
        self.stall_seconds *= not self._bundle
        if self._bundle is not None and time.monotonic() - self._touched > BUNDLE_SECONDS:
            self._bundle = None
            self.counts["expired"] += 1
            self.send(ERROR, xid, struct.pack("!HHI", 0xFFFF, 2314, 0x4F4E4600))
        self._touched = time.monotonic()
        what, request = struct.unpack_from("!4xI4xH", body)
        if what == 2301 and self.refuses_groups and body[17] != FLOW_MOD:
            self.send(ERROR, xid, struct.pack("!HH", 6, 3))
        elif what == 2301:
            self._bundle = [*(self._bundle or ()), body[16:]]
        else:
            for message in self._bundle if request == 4 else ():
                self._change(message[1], message[8:])
            self._bundle = [] if request == 0 else None

    def _change(self, kind, body):
        if kind == FLOW_MOD:
            table, command, priority, size = struct.unpack_from("!16xBB4xH18xH", body)
            end = 40 + (size + 7) // 8 * 8
            self.flows[table, priority, body[40:end]] = body[end:]
            if command:
                del self.flows[table, priority, body[40:end]]
        elif body[1] == 2:
            del self.groups[body[4:8]]
        else:
            self.groups[body[4:8]] = body[2:]

    def _packet_out(self, body):
        end, at = 16 + struct.unpack_from("!8xH", body)[0], 16
        frame = body[end:]
        while at < end:
            kind, size, port = struct.unpack_from("!HHI", body, at)
            if kind == 25 and frame[12:14] == b"\x08\x06":  # it sets the address asked for
                frame = frame[:38] + body[at + 8 : at + 12]
            elif kind == 0 and port not in self.down:
                self._transmit(port, frame)
            at += size

    def _transmit(self, port, frame):
        far = self.plugged[port]
        if isinstance(far, tuple):
            if frame[12:14] == b"\x88\xcc":
                far[0]._packet_in(far[1], frame)
        elif frame[38:42] == socket.inet_aton(far.ip):
            mac = far.mac_number.to_bytes(6, "big")
            reply = frame[12:20] + b"\0\2" + mac + frame[38:42] + frame[22:32]
            self._packet_in(port, frame[6:12] + mac + reply)

    def _packet_in(self, port, frame):
        if self.flows:
            head = struct.pack("!IHB9xHHII6x", 2**32 - 1, len(frame), 1, 1, 12, 0x80000004, port)
            self.send(PACKET_IN, 0, head + frame)


def simulate(wiring, dpid_of=lambda dpid: dpid):
    """A wiring's switches by name, not yet connected."""
    switches = {name: SimulatedSwitch(dpid_of(dpid)) for name, dpid in wiring.dpids.items()}
    for way, port in wiring.port_of.items():
        switches[way.tail].plugged[port] = (switches[way.head], wiring.port_of[way.back])
    for host in wiring.hosts:
        switches[host.switch].plugged[host.port] = host
    return switches
