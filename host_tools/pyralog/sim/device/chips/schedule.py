"""Which faults a run has, when, and how often each has struck."""


class Schedule:
    """``plan`` gives each kind of fault its amount N and the second of the run at which it begins."""

    def __init__(self, plan: "dict[str, tuple[int, int]] | None" = None) -> None:
        self.plan = plan or {}
        self.struck = {kind: 0 for kind in self.plan}  # noqa: C420 (MicroPython's fromkeys is optional)
        self._chances = dict(self.struck)

    def amount(self, kind: str) -> int:
        """N, or 0 for a fault that the run does not have."""
        return self.plan[kind][0] if kind in self.plan else 0

    def strike(self, kind: str) -> int:
        """N, for a fault that is taking effect now."""
        if kind not in self.plan:
            return 0
        self.struck[kind] += 1
        return self.plan[kind][0]

    def covers(self, kind: str, second: int) -> bool:
        """Whether ``second`` is one of the N for which a fault lasts."""
        return kind in self.plan and 0 <= second - self.plan[kind][1] < self.plan[kind][0]

    def during(self, kind: str, second: int) -> bool:
        """As ``covers``, for a fault that then takes effect."""
        return self.covers(kind, second) and self.strike(kind) != 0

    def every(self, kind: str, second: int) -> bool:
        """True at each Nth call from the fault's beginning."""
        if kind not in self.plan or second < self.plan[kind][1]:
            return False
        self._chances[kind] += 1
        return self._chances[kind] % self.plan[kind][0] == 0 and self.strike(kind) != 0

    def times(self, kind: str, second: int) -> bool:
        """True at the first N calls from the fault's beginning."""
        if kind not in self.plan or second < self.plan[kind][1]:
            return False
        return self.struck[kind] < self.plan[kind][0] and self.strike(kind) != 0
