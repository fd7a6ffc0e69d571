"""Runs the RP2040's instructions: the ordinary ones in ``processor.c``, and the rest in rp2040py."""

import ctypes
import shutil
import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

CYCLE_NS = 8
_TIMER = 0x40054
_STACK_TOP = 0x20042000
# Status registers that only an alarm can change: SPI's, I2C's two, and each DMA channel's control.
_STATUS = {0x4003C00C, 0x4004000C, 0x40044034, 0x40048034, 0x40044078, 0x40048078} | {
    0x50000000 + 0x40 * channel + offset for channel in range(12) for offset in (0x0C, 0x10)
}


class _Core(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p) for name in ("r", "rom", "flash", "ram")),
        *((name, ctypes.c_uint32) for name in ("apsr", "primask", "pending", "refused", "polled")),
        *((name, ctypes.c_uint32) for name in ("lowest_sp", "spinlocks")),
        ("private", ctypes.c_uint32 * 22),
    )


@cache
def _compiled():
    compiler = shutil.which("cc") or shutil.which("gcc") or shutil.which("clang")
    if not compiler:
        pytest.skip("the emulator needs a C compiler (cc)")
    with TemporaryDirectory() as folder:
        library = Path(folder, "processor.so")
        options = ["-O2", "-fno-strict-aliasing", "-shared", "-fPIC", "-o", library]
        subprocess.run([compiler, *options, Path(__file__).with_suffix(".c")], check=True)
        run = ctypes.CDLL(str(library)).run
    run.argtypes = (ctypes.c_void_p, ctypes.c_int, ctypes.c_double)
    return run


class Processor:
    """``awake_cycles`` counts those in which the core did not wait for an interrupt."""

    def __init__(self, mcu):
        self.awake_cycles = 0
        self._mcu = mcu
        self._run = _compiled()
        memories = (mcu.core.registers, mcu.bootrom, mcu.flash, mcu.sram)
        self._memories = [ctypes.c_char.from_buffer(memoryview(memory).cast("B")) for memory in memories]
        self._core = _Core(*map(ctypes.addressof, self._memories))
        self.reset()
        self._limit = mcu.clock.create_alarm(lambda: None)

    @property
    def deepest_stack(self):
        """In bytes, since the last reset."""
        return _STACK_TOP - self._core.lowest_sp

    def reset(self):
        self._core.spinlocks, self._core.lowest_sp = 0, _STACK_TOP

    def run(self, nanoseconds):
        """Let that much time pass. A core that waits, or spins on a status, jumps to the next alarm."""
        core, clock, own, run = self._mcu.core, self._mcu.clock, self._core, self._run
        timer, address = self._mcu.peripherals[_TIMER], ctypes.addressof(own)
        end = clock.nanos + nanoseconds
        self._limit.schedule(nanoseconds)
        last = quiet_budget = 0
        while clock.nanos < end:
            if core.waiting:
                clock.tick(clock.nanos_to_next_alarm)
                continue
            if core.interrupts_updated:
                core.check_for_interrupts()
            own.apsr, own.primask = core.apsr, core.pm
            own.pending = (
                core.pending_interrupts & core.enabled_interrupts
                or core.pending_pend_sv
                or core.pending_systick
            )
            budget = -int(-clock.nanos_to_next_alarm // CYCLE_NS) or 1
            cycles = run(address, budget, clock.nanos - timer._epoch_nanos)
            core.apsr, core.pm = own.apsr, own.primask
            if own.polled in _STATUS and budget == quiet_budget:  # no alarm since the turn before
                cycles += (budget - cycles - 1) // (cycles + last) * (cycles + last)
            if cycles:
                clock.tick(cycles * CYCLE_NS)
            if own.refused:
                last = core.execute_instruction()
                quiet_budget = budget - cycles - last
                clock.tick(last * CYCLE_NS)
                cycles += last
            self.awake_cycles += cycles


class PlainProcessor(Processor):
    """rp2040py alone, as the oracle."""

    def run(self, nanoseconds):
        core, clock = self._mcu.core, self._mcu.clock
        end = clock.nanos + nanoseconds
        self._limit.schedule(nanoseconds)
        while clock.nanos < end:
            clock.tick(clock.nanos_to_next_alarm if core.waiting else core.execute_instruction() * CYCLE_NS)
