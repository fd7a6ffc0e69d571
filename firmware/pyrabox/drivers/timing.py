"""The port's tick functions, typed as integers so that arrays can hold them. The stubs make ticks opaque."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ticks_us: "Callable[[], int]" = time.ticks_us  # type: ignore[assignment]
ticks_ms: "Callable[[], int]" = time.ticks_ms  # type: ignore[assignment]
ticks_add: "Callable[[int, int], int]" = time.ticks_add  # type: ignore[assignment]
ticks_diff: "Callable[[int, int], int]" = time.ticks_diff
