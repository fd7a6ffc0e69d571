"""Home Assistant's history, as the CSV of its download or the JSON of its API."""

from dataclasses import replace

import polars as pl

from pyralog.io.formats.stating import has, place_of
from pyralog.io.series.keys import spread
from pyralog.io.text.decoding import Json
from pyralog.io.text.sheet import Sheet, sheet_of_frame
from pyralog.io.text.tables import text_of

NAME = "Home Assistant"


def from_sheet(sheet: Sheet) -> Sheet | None:
    """Each entity is a station, and its name says what it measures. A state is saved when it changes."""
    names = {name.casefold() for name in sheet.names}
    if not {"entity_id", "state"} <= names or not {"last_changed", "last_updated"} & names:
        return None
    entity = place_of(sheet, "entity_id")
    units = (
        text_of(sheet, place_of(sheet, "unit_of_measurement")) if has(sheet, "unit_of_measurement") else None
    )
    timing = {"stamp": place_of(sheet, "last_changed", "last_updated")}
    sheet = spread(
        sheet, text_of(sheet, entity), place_of(sheet, "state"), units, as_stations=True, keyed_by=[entity]
    )
    return replace(sheet, timing=timing, holds="if uneven")


def from_json(document: Json, source: str) -> Sheet | None:
    """A list of states for each entity. In a minimal reply, only the first names the entity and its unit."""
    if (
        not isinstance(document, list)
        or not isinstance(document[0], list)
        or "entity_id" not in document[0][0]
    ):
        return None
    rows = [
        (states[0]["entity_id"], str(state["state"]), state["last_changed"], unit)
        for states in filter(None, document)
        for unit in [states[0].get("attributes", {}).get("unit_of_measurement")]
        for state in states
    ]
    schema = dict.fromkeys(("entity_id", "state", "last_changed", "unit_of_measurement"), pl.String)
    return from_sheet(sheet_of_frame(pl.DataFrame(rows, schema, orient="row"), source))
