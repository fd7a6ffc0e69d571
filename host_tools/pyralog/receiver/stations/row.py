"""A station as ``GET /v1/fleet`` gives it."""

from pyralog.receiver.stations.facts import Change, Health


class Row(Health):
    """Ages are in seconds. ``gain`` is against the neighbours, and ``kinds`` classes the reasons."""

    station: str
    registered: bool
    latitude: float | None
    longitude: float | None
    last_contact: str | None
    contact_age: int | None
    last_sample: str | None
    sample_age: int | None
    completeness: float | None
    restarts: int
    refusal: str | None
    gain: float | None
    drifted: bool | None
    takes_changes: bool
    firmware: str | None
    change: Change | None
    level: str
    reasons: list[str]
    kinds: list[str]
