"""What the unix port hides, shown by small programs in the place of the firmware."""

import socket

import pytest

from pyralog.sim.box import Box, upload_settings
from pyralog.sim.faults import plan_faults
from tests.sim.trials import NOON, SITE

JOIN = """
import network, socket, time
radio = network.WLAN(network.STA_IF); radio.active(True); radio.connect("simulated", "simulated")
while not radio.isconnected(): time.sleep_ms(100)
"""


def run(folder, program, *faults, board="pico_w", settings=(), seconds=30):
    box = Box(folder, SITE, dict(settings), board=board, files={"boot.py": b"", "main.py": program.encode()})
    return box.run(NOON, [[0] * seconds], faults=plan_faults(faults))


@pytest.mark.parametrize(("board", "epoch"), [("pico", 1970), ("esp32", 2000)])
def test_epoch_and_tick_wrap(tmp_path, board, epoch):
    program = """
import time
before = time.ticks_ms(); time.sleep(10); after = time.ticks_ms()
print(time.gmtime(0)[0], after < before, time.ticks_diff(after, before) // 100)
"""
    assert run(tmp_path, program, "tick_wrap=5", board=board).console == f"{epoch} True 100\n"


def test_a_stalled_lookup_holds_soft_callbacks_and_their_queue_overflows(tmp_path):
    program = """
from machine import Timer
calls = []
timer = Timer(0, period=100, callback=calls.append)
try: socket.getaddrinfo("receiver.test", 80)
except OSError: timer.deinit(); print(len(calls))
"""
    outcome = run(tmp_path, JOIN + program, "stalled_dns=99", board="esp32")
    assert outcome.console == "8\n"
    assert outcome.totals["dropped_callbacks"] == pytest.approx(192, abs=1)


def test_a_hard_interrupt_cannot_allocate(tmp_path):
    program = "from machine import Timer\nTimer(period=10, hard=True, callback=lambda _: [1] * 9)"
    assert run(tmp_path, program).console.count("MemoryError") == 1


def test_a_flash_write_holds_even_hard_interrupts(tmp_path):
    program = """
import time, machine
last, longest = time.ticks_us(), 0
def tick(_):
    global last, longest
    now = time.ticks_us(); longest = max(longest, now - last); last = now
machine.Timer(period=1, hard=True, callback=tick)
with open("data", "wb") as file: file.write(bytes(5000))
print(longest // 1000)
"""
    assert 45 <= int(run(tmp_path, program).console) <= 46


def test_the_watchdog_fires_at_the_prompt_and_modules_start_afresh(tmp_path):
    program = """
import machine, pyrabox
print(machine.reset_cause(), hasattr(pyrabox, "seen")); pyrabox.seen = machine.WDT(timeout=8000)
"""
    assert run(tmp_path, program, seconds=12).console == "1 False\n3 False\n"


def test_a_socket_reaches_the_receivers_port_and_no_other(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as receiver, socket.create_server(("127.0.0.1", 0)) as other:
        ports = [server.getsockname()[1] for server in (receiver, other)]
        program = f"""
for port in {ports}:
    link = socket.socket(); link.settimeout(2)
    try: link.connect(("127.0.0.1", port)); print("open")
    except OSError: print("no way")
"""
        outcome = run(tmp_path, JOIN + program, settings=upload_settings(ports[0], bytes(32)))
        assert outcome.console == "open\nno way\n"
        receiver.accept()[0].close()
        other.setblocking(False)
        with pytest.raises(BlockingIOError):
            other.accept()
