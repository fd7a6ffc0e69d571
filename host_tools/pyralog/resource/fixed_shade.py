"""Fixed shadows, looked for in data that is rid of its other faults."""

from pyralog.days.grid import as_data
from pyralog.days.running import Progress
from pyralog.io import Site
from pyralog.io.data import Source
from pyralog.quality.checking import checked
from pyralog.quality.flags import SHADOWS
from pyralog.quality.sensors import shade


def find_shade(
    data: Source, *, site: Site | None = None, raw: bool = False, progress: Progress | None = None
) -> shade.Shade:
    """Find fixed shadows in each station's image of day against time of day (Hansen 2015, figures 3 and 4).

    ``data`` is what ``open_data`` takes or gives, with ``ghi`` at a step of 30 minutes or less. A shadow
    shows after a week of sunshine, or some weeks of mixed weather. Samples with other faults are left out,
    unless ``raw``.
    """
    source = checked(as_data(data, site), raw=raw, keep=SHADOWS, progress=progress)
    return shade.find_shade(source, progress=progress)
