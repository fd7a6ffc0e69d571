"""The bridge's guard, on mock sockets: whatever the guest sends, only the receiver's port is reached."""

import socket
from unittest import mock

import pytest
from rp2040py.external.cyw43 import net
from rp2040py.external.cyw43.nat import GATEWAY_IP, GATEWAY_MAC, GUEST_IP

from pyrabox.core import dns
from tests.emulator import bridge
from tests.emulator.bridge import RECEIVER_IP, RECEIVER_NAME, Bridge

PORT = 8443
ELSEWHERE = bytes([198, 51, 100, 7])  # RFC 5737
LOOPBACK = bytes([127, 0, 0, 1])


@pytest.fixture
def sockets(monkeypatch):
    module = mock.create_autospec(socket)
    monkeypatch.setattr(bridge, "socket", module)
    return module


def send(address, protocol, payload):
    delivered = []
    network = Bridge(PORT, delivered.append)
    packet = net.pack_ipv4(GUEST_IP, address, protocol, payload)
    network.handle_outbound_ethernet_frame(
        net.pack_ethernet(GATEWAY_MAC, bytes(6), net.ETHERTYPE_IPV4, packet)
    )
    return network, [net.parse_ipv4(net.parse_ethernet(frame).payload).payload for frame in delivered]


def connect(address, port):
    return send(
        address, net.IP_PROTO_TCP, net.pack_tcp(GUEST_IP, address, 5000, port, 9, 0, net.TCP_SYN, 999)
    )


def datagram(address, port, data):
    return send(address, net.IP_PROTO_UDP, net.pack_udp(GUEST_IP, address, 5000, port, data))


def test_the_receivers_address_leads_to_its_port_on_loopback(sockets):
    _, (answer,) = connect(RECEIVER_IP, PORT)
    sockets.socket.return_value.connect.assert_called_once_with(("127.0.0.1", PORT))
    assert net.parse_tcp(answer).flags == net.TCP_SYN | net.TCP_ACK


@pytest.mark.parametrize(
    ("address", "port"), [(RECEIVER_IP, PORT + 1), (ELSEWHERE, PORT), (LOOPBACK, PORT), (ELSEWHERE, 53)]
)
def test_nothing_else_opens_a_socket(sockets, address, port):
    for network, answers in (connect(address, port), datagram(address, port, b"?")):
        assert (network.turned_away, answers) == ([(address, port)], [])
    assert sockets.mock_calls == []


@pytest.mark.parametrize(("name", "address"), [(RECEIVER_NAME, "192.0.2.1"), ("other.test", "")])
def test_names_are_answered_without_asking_anyone(sockets, name, address):
    question = dns.query(name, b"id")
    _, (answer,) = datagram(GATEWAY_IP, 53, question)
    assert dns.answer(question, net.parse_udp(answer).payload) == address
    assert sockets.mock_calls == []
