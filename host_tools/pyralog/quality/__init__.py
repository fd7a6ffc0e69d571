"""Quality control of measured irradiance: faults are flagged, and repaired only on request."""

from pyralog.aliases import lazy_aliases
from pyralog.quality.findings import QualityReport, check_quality
from pyralog.quality.flags import Quality
from pyralog.quality.repair import checked_days, checked_samples

__getattr__, __dir__ = lazy_aliases(
    __name__, {"Study": "plant.whole_study", "run_study": "plant.whole_study"}
)

__all__ = [
    "Quality",
    "QualityReport",
    "Study",
    "check_quality",
    "checked_days",
    "checked_samples",
    "run_study",
]
