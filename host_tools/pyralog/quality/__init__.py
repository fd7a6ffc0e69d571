"""Quality control of measured irradiance: faults are flagged, and repaired only on request."""

from pyralog.quality.findings import QualityReport, check_quality
from pyralog.quality.flags import Quality
from pyralog.quality.repair import checked_days, checked_samples
from pyralog.quality.whole_study import Study, run_study

__all__ = [
    "Quality",
    "QualityReport",
    "Study",
    "check_quality",
    "checked_days",
    "checked_samples",
    "run_study",
]
