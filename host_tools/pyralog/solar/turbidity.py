"""The Linke turbidity to expect at a site.

The map holds 1-degree means of the monthly climatology of Remund, Wald, Lefèvre, Ranchin and Page 2003
(SoDa). It is a grey image of 20 times the turbidity: the months one under the other, each with north up
and 180 degrees west at the left. ``python -m tests.solar.derive_turbidity_map`` makes it.
"""

import functools
import math
from pathlib import Path

from pyralog.site import Site

MAP_FILE = Path(__file__).with_name("linke_turbidity.png")
ROWS, COLUMNS = 180, 360
COUNTS_PER_UNIT = 20


@functools.cache
def _map() -> bytes:
    from PIL import Image

    with Image.open(MAP_FILE) as image:
        return image.tobytes()


def monthly_turbidity(site: Site) -> list[float]:
    """Linke turbidity at ``site`` from January to December (Remund et al. 2003), joined between cells."""
    row, down = divmod(min(max(89.5 - site.latitude, 0), ROWS - 1), 1)
    column, right = divmod(site.longitude + 179.5, 1)
    corners = [
        (min(int(row) + i, ROWS - 1) * COLUMNS + (int(column) + j) % COLUMNS, vertical * horizontal)
        for i, vertical in enumerate((1 - down, down))
        for j, horizontal in enumerate((1 - right, right))
    ]
    counts = _map()
    return [
        round(
            math.fsum(w * counts[month * ROWS * COLUMNS + cell] for cell, w in corners) / COUNTS_PER_UNIT, 2
        )
        for month in range(12)
    ]
