"""The fleet in Prometheus's text exposition format, version 0.0.4."""

from collections.abc import Iterable, Mapping

from pyrabox.core import block
from pyralog.receiver.fleet import Status
from pyralog.receiver.visits import LEVELS

MEDIA_TYPE = "text/plain; version=0.0.4"
_GAUGES = {
    "contact_age": ("last_contact_age_seconds", "Time since the last accepted upload."),
    "sample_age": ("last_sample_age_seconds", "Age of the newest reading."),
    "completeness": ("completeness_ratio", "Share of the last day's seconds that have a reading."),
    "battery": ("battery_volts", "Battery voltage."),
    "chip_temperature": ("chip_temperature_celsius", "Temperature of the microcontroller."),
    "time_error": ("time_error_seconds", "The box's bound on the error of its clock."),
    "satellites": ("satellites", "Satellites in use."),
    "card_days": ("card_free_days", "Days of logging that the card has room for."),
    "backlog": ("backlog_blocks", "Blocks that the box has yet to upload."),
    "buffered": ("buffered_blocks", "Blocks that wait for a card."),
    "lost": ("lost_blocks", "Blocks for which there was no room, since the box started."),
    "free_memory": ("free_memory_bytes", "Free heap."),
    "uptime": ("uptime_seconds", "Time from the box's start to its newest block."),
    "restarts": ("restarts", "Restarts in the last day."),
    "gain": ("gain_ratio", "Its readings over those of its neighbours, in the last days."),
    "latitude": ("latitude_degrees", "Degrees north."),
    "longitude": ("longitude_degrees", "Degrees east."),
}
_INFO = ("station", "clock", "card", "upload")

Sample = tuple[Mapping[str, str], object]


def exposition(status: Status) -> str:
    """The facts of ``Fleet.status``. What is unknown is left out."""
    rows, receiver = status["stations"], status["receiver"]
    families = [
        _family(f"station_{name}", text, (({"station": row["station"]}, row.get(key)) for row in rows))
        for key, (name, text) in _GAUGES.items()
    ]
    families += [
        _family(
            "station_urgency",
            "Need of a visit: 0 none, 1 watch, 2 soon, 3 urgent.",
            (({"station": row["station"]}, LEVELS[::-1].index(row["level"])) for row in rows),
        ),
        _family(
            "station_info",
            "State of the clock, the card and uploading.",
            (({key: str(row.get(key) or "") for key in _INFO}, 1) for row in rows),
        ),
        _family(
            "station_fault",
            "1 while the box reports this fault.",
            (
                ({"station": row["station"], "fault": fault}, int(fault in row["faults"]))
                for row in rows
                for fault in block.FAULTS
            ),
        ),
        _family(
            "uploads_total",
            "Uploads by HTTP status.",
            (({"status": key}, count) for key, count in receiver["uploads"].items()),
        ),
        _family(
            "blocks_total",
            "Acknowledged blocks.",
            (({"outcome": key}, count) for key, count in receiver["blocks"].items()),
        ),
        _family(
            "storage_failing",
            "1 while uploads cannot be stored.",
            [({}, int(bool(receiver["storage_error"])))],
        ),
        _family(
            "alerts_failing", "1 while an alert cannot be sent.", [({}, int(bool(receiver["alert_error"])))]
        ),
        _family("archive_free_bytes", "Free space on the archive's disk.", [({}, receiver["free_bytes"])]),
    ]
    return "".join(families)


def _family(name: str, text: str, samples: Iterable[Sample]) -> str:
    name = f"pyralog_{name}"
    lines = [f"# HELP {name} {text}", f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"]
    lines += [f"{name}{_labels(labels)} {value}" for labels, value in samples if value is not None]
    return "\n".join(lines) + "\n"


def _labels(labels: Mapping[str, str]) -> str:
    escaped = {
        key: text.replace("\\", r"\\").replace('"', r"\"").replace("\n", r"\n")
        for key, text in labels.items()
    }
    return "{" + ",".join(f'{key}="{text}"' for key, text in escaped.items()) + "}" if labels else ""
