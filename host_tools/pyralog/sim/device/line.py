"""The serial line from the GPS receiver, and the buffer at its end."""

from .chips.chance import Chance


class Line:
    """Bytes arrive one by one at the receiver's baud rate. Those that find the buffer full are lost."""

    def __init__(self, baud: int, fifo: int, chance: Chance) -> None:
        self.baud = baud
        self.overflowed = 0
        self._byte_us = 10_000_000 // baud
        self._fifo = fifo
        self._chance = chance
        self._bursts: "list[tuple[int, bytes]]" = []  # each with the time at which it starts
        self._free_at = 0
        self.close()

    def open(self, baud: int, capacity: int, now: int) -> None:
        """Start listening. At another rate than the receiver's, only noise comes."""
        self.arrive(now)
        self.buffer = b""
        self._capacity = capacity + self._fifo
        self._garbled = abs(baud - self.baud) * 25 > self.baud

    def close(self) -> None:
        self.buffer = b""
        self._capacity = 0
        self._garbled = False

    def send(self, data: bytes, at: int) -> None:
        """Queue a burst. A receiver that is a second behind skips it."""
        if self._free_at < at + 1_000_000:
            at = max(at, self._free_at)
            self._bursts.append((at, data))
            self._free_at = at + len(data) * self._byte_us

    def arrive(self, now: int, most: int = 1 << 20) -> None:
        """Move all that has come by ``now`` into the buffer, or the first ``most`` bytes of it."""
        bursts = self._bursts
        while bursts:
            at, data = bursts[0]
            count = (now - at) // self._byte_us
            if count <= 0:
                return
            if count < len(data):
                bursts[0] = at + count * self._byte_us, data[count:]
                data = data[:count]
            else:
                bursts.pop(0)
            room = self._capacity - len(self.buffer)
            if room > most:
                room = most
            if len(data) > room:
                self.overflowed += len(data) - room if self._capacity else 0
                data = data[:room]
            most -= len(data)
            self.buffer += self._chance.noise(len(data)) if self._garbled else data

    def arrive_unserved(self, now: int) -> None:
        """As ``arrive``, after a spell with interrupts off, when only the hardware's FIFO took bytes."""
        self.arrive(now, self._fifo)
