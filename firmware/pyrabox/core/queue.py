"""The buffer in RAM between recording and storing."""

from pyrabox.core import block


class Queue:
    """Finished blocks that wait in RAM, oldest first. When it is full the newest is dropped and counted."""

    def __init__(self, capacity: int) -> None:
        self._blocks = [bytearray(block.SIZE) for _ in range(capacity)]
        self._taken = self._put = self.lost = 0

    def __len__(self) -> int:
        return self._put - self._taken

    def is_full(self) -> bool:
        return len(self) == len(self._blocks)

    def put(self, finished: bytearray) -> None:
        if self.is_full():
            self.lost += 1
        else:
            self._blocks[self._put % len(self._blocks)][:] = finished
            self._put += 1

    def oldest(self) -> bytearray:
        return self._blocks[self._taken % len(self._blocks)]

    def drop_oldest(self) -> None:
        self._taken += 1
