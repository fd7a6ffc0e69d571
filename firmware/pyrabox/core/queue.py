"""The buffer in RAM between recording and storing."""


class Queue:
    """Finished blocks that wait in RAM, oldest first. When it is full the newest is dropped and counted.

    It takes memory only for those that wait, which is none as long as the card or the flash has room.
    """

    def __init__(self, capacity: int) -> None:
        self.lost = 0
        self.sent = 0  # how many of the oldest the receiver has
        self._capacity = capacity
        self.blocks: list[bytearray] = []

    def __len__(self) -> int:
        return len(self.blocks)

    def is_full(self) -> bool:
        return len(self.blocks) == self._capacity

    def put(self, finished: bytearray) -> None:
        if self.is_full():
            self.lost += 1
        else:
            self.blocks.append(bytearray(finished))

    def oldest(self) -> bytearray:
        return self.blocks[0]

    def drop_oldest(self) -> None:
        self.blocks.pop(0)
        self.sent = max(self.sent - 1, 0)
