"""The network behind the emulated access point. It reaches one port of loopback, and nothing else.

It takes the place of rp2040py's NatBridge, which relays to real addresses and asks a public name server.
"""

import select
import socket
from dataclasses import dataclass

from rp2040py.external.cyw43 import net
from rp2040py.external.cyw43.nat import GATEWAY_IP, GATEWAY_MAC, GUEST_IP, ArpResponder, DhcpServer

RECEIVER_NAME = "receiver.test"
RECEIVER_IP = bytes([192, 0, 2, 1])  # RFC 5737; only the guest ever sees it
_SEGMENT_BYTES = 536
_SEQUENCES = 1 << 32


@dataclass
class _Flow:
    link: socket.socket
    guest_port: int
    expected: int  # the guest's next sequence number
    sent: int = 1
    acknowledged: int = 0
    window: int = 0
    ended: bool = False  # by the receiver


class Bridge:
    """``port`` is the receiver's on loopback. ``deliver`` takes an Ethernet frame for the guest.

    While ``outage`` is set, the access point gives out addresses and carries nothing else. ``turned_away``
    lists the address and port of all that the guest sent elsewhere. ``silences`` has, for each
    connection, the longest that the guest left data unanswered, by the clock ``seconds``.
    """

    def __init__(self, port, deliver, seconds=lambda: 0):
        self.port = port
        self.outage = False
        self.turned_away = []
        self.silences = []
        self._seconds = seconds
        self._asked_at = None
        self._deliver = deliver
        self._guest_mac = b""
        self._flows = {}

    def handle_outbound_ethernet_frame(self, frame):
        ethernet = net.parse_ethernet(frame)
        if ethernet is None:
            return
        self._guest_mac = ethernet.src_mac
        if reply := ArpResponder().maybe_handle(ethernet) or DhcpServer().maybe_handle(ethernet):
            self._deliver(reply)
            return
        packet = net.parse_ipv4(ethernet.payload) if ethernet.ethertype == net.ETHERTYPE_IPV4 else None
        if packet is None or self.outage:
            return
        if packet.proto == net.IP_PROTO_UDP and (datagram := net.parse_udp(packet.payload)):
            self._on_datagram(packet.dst_ip, datagram)
        elif packet.proto == net.IP_PROTO_TCP and (segment := net.parse_tcp(packet.payload)):
            self._on_segment(packet.dst_ip, segment)

    def reset(self):
        """The guest has left the network."""
        for flow in list(self._flows.values()):
            self._forget(flow)

    def poll(self, wait_s):
        """Pass on what the receiver has sent. With a connection open, wait that long for it."""
        room = {flow.link: flow for flow in self._flows.values() if self._room(flow) > 0 and not flow.ended}
        if not room or self.outage:
            return
        for link in select.select(list(room), [], [], wait_s)[0]:
            flow = room[link]
            try:
                data = link.recv(min(self._room(flow), _SEGMENT_BYTES))
            except OSError:
                self._abort(flow)
                continue
            self._send(flow, net.TCP_PSH if data else net.TCP_FIN, data)
            flow.sent += len(data) or 1
            flow.ended = not data
            self._asked_at = self._seconds()

    def _on_datagram(self, address, datagram):
        if (address, datagram.dst_port) != (GATEWAY_IP, 53):
            self.turned_away.append((address, datagram.dst_port))
            return
        reply = net.pack_udp(GATEWAY_IP, GUEST_IP, 53, datagram.src_port, _name_answer(datagram.payload))
        self._to_guest(GATEWAY_IP, net.IP_PROTO_UDP, reply)

    def _on_segment(self, address, segment):
        if (address, segment.dst_port) != (RECEIVER_IP, self.port):
            self.turned_away.append((address, segment.dst_port))
            return
        flow = self._flows.get(segment.src_port)
        if flow is None:
            if segment.flags & net.TCP_SYN:
                self._open(segment)
        elif segment.flags & net.TCP_RST:
            self._forget(flow)
        elif segment.flags & net.TCP_ACK:
            flow.acknowledged, flow.window = segment.ack, segment.window
            self._forward(flow, segment)

    def _open(self, segment):
        flow = _Flow(socket.socket(), segment.src_port, (segment.seq + 1) % _SEQUENCES, sent=0)
        self._flows[flow.guest_port] = flow
        try:
            flow.link.connect(("127.0.0.1", self.port))
        except OSError:
            self._abort(flow)
            return
        flow.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.silences.append(0)
        self._asked_at = None
        self._send(flow, net.TCP_SYN, mss=1460)
        flow.sent = 1

    def _forward(self, flow, segment):
        closes = bool(segment.flags & net.TCP_FIN)
        if not (segment.payload or closes):
            return
        if self._asked_at is not None:
            self.silences[-1] = max(self.silences[-1], self._seconds() - self._asked_at)
            self._asked_at = None
        in_order = segment.seq == flow.expected
        if in_order:
            try:
                flow.link.sendall(segment.payload)
            except OSError:
                self._abort(flow)
                return
            flow.expected = (flow.expected + len(segment.payload) + closes) % _SEQUENCES
        self._send(flow, net.TCP_FIN if in_order and closes and not flow.ended else 0)
        if in_order and closes:
            self._forget(flow)

    def _room(self, flow):
        return flow.window - (flow.sent - flow.acknowledged)

    def _abort(self, flow):
        self._send(flow, net.TCP_RST)
        self._forget(flow)

    def _forget(self, flow):
        flow.link.close()
        del self._flows[flow.guest_port]

    def _send(self, flow, flags, data=b"", mss=None):
        ends = RECEIVER_IP, GUEST_IP, self.port, flow.guest_port
        segment = net.pack_tcp(*ends, flow.sent, flow.expected, flags | net.TCP_ACK, 65535, data, mss=mss)
        self._to_guest(RECEIVER_IP, net.IP_PROTO_TCP, segment)

    def _to_guest(self, source, protocol, payload):
        packet = net.pack_ipv4(source, GUEST_IP, protocol, payload)
        self._deliver(net.pack_ethernet(self._guest_mac, GATEWAY_MAC, net.ETHERTYPE_IPV4, packet))


def _name_answer(query):
    """RFC 1035, section 4.1: an address for the receiver's name, and "no such name" for any other."""
    name = b"".join(bytes([len(label)]) + label.encode() for label in RECEIVER_NAME.split("."))
    if query[12:].lower() != name + b"\x00\x00\x01\x00\x01":
        return query[:2] + b"\x81\x83" + query[4:]
    record = b"\xc0\x0c\x00\x01\x00\x01\x00\x00\x00\x3c\x00\x04" + RECEIVER_IP
    return query[:2] + b"\x81\x80\x00\x01\x00\x01" + bytes(4) + query[12:] + record
