"""A model as a JSON file. docs/format/model.md describes it."""

import dataclasses
import datetime as dt
import json
import math
import os
import re
from types import UnionType
from typing import Any, Literal, get_args, get_origin, get_type_hints

from pyralog.atomic import replacing
from pyralog.errors import InputError
from pyralog.forecast.day_ahead.history import QUANTITIES
from pyralog.forecast.day_ahead.model import ForecastModel, Member, Spread
from pyralog.forecast.day_ahead.models.greenwood import MONTHS, Greenwood
from pyralog.forecast.day_ahead.models.kernel import Kernel, input_names
from pyralog.forecast.day_ahead.models.ridge import Ridge, Scale, term_factors
from pyralog.forecast.day_ahead.spread.classes import Classes
from pyralog.io import read_json

_FORMAT, _VERSION = "pyralog forecast model", 2
_OPTIONAL = ("drift", "capped", "fallbacks")
_LIST_OF_NUMBERS = re.compile(r"\[\n[\s\d.,e+-]*\]")


def save_model(model: ForecastModel, path: str | os.PathLike[str]) -> None:
    """Write ``model`` as JSON."""
    document = _plain({"format": _FORMAT, "version": _VERSION} | vars(model))
    text = json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False)
    with replacing(path) as scratch:
        lines = _LIST_OF_NUMBERS.sub(lambda match: json.dumps(json.loads(match[0])), text)
        scratch.write_text(lines + "\n", encoding="utf-8", newline="\n")


def load_model(path: str | os.PathLike[str]) -> ForecastModel:
    """Read a model that ``save_model`` wrote, in this version or an earlier one."""
    document = read_json(path)
    if not isinstance(document, dict) or document.get("format") != _FORMAT:
        raise InputError(f"{path} is not a forecast model; make one with: pyralog forecast fit")
    version = document.get("version")
    if isinstance(version, int) and version > _VERSION:
        raise InputError(
            f"{path} is a model of version {version}, and this Pyralog reads up to {_VERSION}; upgrade "
            "Pyralog"
        )
    try:
        _require(type(version) is int and version >= 1, "version")
        if version == 1:
            _name_spreads(document)
        model: ForecastModel = _typed(document, ForecastModel, "")
        _check(model)
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}; make it again with: pyralog forecast fit") from None
    return model


def _name_spreads(document: dict[str, object]) -> None:
    """Version 1 had one kind of spread, and did not name it."""
    fallbacks = document.get("fallbacks")
    for model in (document, *(fallbacks if isinstance(fallbacks, list) else ())):
        if isinstance(model, dict) and isinstance(spread := model.get("spread"), dict):
            spread["kind"] = "classes"


def _plain(value: object) -> object:
    if dataclasses.is_dataclass(value):
        value = dict(sorted(vars(value).items(), key=lambda item: item[0] != "kind"))
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.isoformat() if isinstance(value, dt.date) else value


def _require(sound: object, field: str) -> None:
    if not sound:
        raise ValueError(f"{field.lstrip('.')} is missing or not valid")


def _typed(value: Any, kind: Any, field: str) -> Any:
    """``value`` as the type ``kind``, whose annotations are the schema."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        fitting = [each for each in arguments if isinstance(value, dict) and value.get("kind") == each.kind]
        _require(fitting, f"{field}.kind")
        return _typed(value, fitting[0], field)
    if origin is Literal:
        _require(value in arguments, field)
        return value
    if kind is float:
        _require(type(value) in (int, float) and abs(value) < 1e100 and math.isfinite(value), field)
        return float(value)
    _require(type(value) is (origin or {str: str, int: int, bool: bool, dt.date: str}.get(kind, dict)), field)
    if origin is list:
        return [_typed(item, arguments[0], f"{field}[{i}]") for i, item in enumerate(value)]
    if origin is dict:
        return {name: _typed(item, arguments[1], f"{field}.{name}") for name, item in value.items()}
    if isinstance(value, dict):
        hints = {
            name: h for name, h in get_type_hints(kind).items() if name in value or name not in _OPTIONAL
        }
        return kind(
            **{name: _typed(value.get(name), hint, f"{field}.{name}") for name, hint in hints.items()}
        )
    return dt.date.fromisoformat(value) if kind is dt.date else value


def _check(model: ForecastModel) -> None:
    """What the types alone do not say."""
    _require(model.quantity in QUANTITIES, "quantity")
    _require(60 <= model.step_s <= 86400, "step_s")
    _require(abs(model.offset_hours) <= 12, "offset_hours")
    _require(model.peak > 0, "peak")
    _require(model.drift >= 0, "drift")
    _require(model.predictors, "predictors")
    _check_members(model.members, model.spread, list(model.predictors))
    for each in model.fallbacks:
        _check_members(each.members, each.spread, list(model.predictors))


def _check_members(members: list[Member], spread: Spread, predictors: list[str]) -> None:
    _require(members, "members")
    levels = spread.levels
    _require(len(levels) > 1 and levels == sorted(set(levels)), "spread.levels")
    if isinstance(spread, Classes):
        _require({len(each.errors) for each in spread.classes} == {len(levels)}, "spread.classes")
    else:
        _require(
            all(knots and knots == sorted(set(knots)) for knots in (spread.clear, spread.index)), "spread"
        )
        shape = [len(levels)] * len(spread.clear) * len(spread.index)
        _require(list(map(len, spread.errors)) == shape, "spread.errors")
    for member in members:
        _require(member.needs and set(member.needs) <= set(predictors), "predictors")
        if isinstance(member, Greenwood):
            _require(set(member.months) <= set(MONTHS), "members.months")
            _require(all(min(each) >= 0 for each in (member.year, *member.months.values())), "members.year")
        elif isinstance(member, Kernel):
            _check_ridge(member.linear, predictors)
            _check_kernel(member)
        else:
            _check_ridge(member, predictors)


def _check_ridge(ridge: Ridge, predictors: list[str]) -> None:
    _require(list(ridge.scales) == predictors[: len(ridge.scales)], "members.scales")
    _require(all(map(_is_sound, (ridge.clear, *ridge.scales.values()))), "members.scales")
    _require(set(ridge.weights) <= set(term_factors(list(ridge.scales))), "members.weights")


def _check_kernel(kernel: Kernel) -> None:
    inputs = kernel.inputs
    _require(inputs and set(inputs) <= set(input_names(kernel.needs)), "members.inputs")
    _require(all(map(_is_sound, inputs.values())), "members.inputs")
    _require(kernel.sharpness > 0, "members.sharpness")
    _require(len(kernel.slopes) == len(inputs), "members.slopes")
    _require(kernel.heights, "members.heights")
    _require(list(map(len, kernel.centres)) == [len(inputs)] * len(kernel.heights), "members.centres")


def _is_sound(scale: Scale) -> bool:
    return scale.spread > 0 and scale.low <= scale.high
