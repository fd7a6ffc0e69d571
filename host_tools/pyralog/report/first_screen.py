"""The report's answer in plain words: variability, the plant's ramps and storage, and the trust."""

import textwrap
from collections.abc import Sequence

import polars as pl

from pyralog.days.sampling import number
from pyralog.errors import InputError
from pyralog.plant.answer import PlantAnswer
from pyralog.plant.figures.intervals import Figure, rounded
from pyralog.quality.left_out import LeftOut
from pyralog.report.section import Statement
from pyralog.variability import Metrics
from pyralog.variability.metrics import network_days

_SEASON_DAYS = 90
_MANY_LEFT_OUT = 0.1  # of the samples
_DEGREES = {"very low": "Hardly", "low": "Mildly", "medium": "Moderately", "high": "Highly"}


def statements(
    metrics: Metrics | InputError, plant: PlantAnswer | InputError, left_out: LeftOut, doubts: Sequence[str]
) -> list[Statement]:
    """An analysis that the data did not allow is given as its error."""
    return [_variability(metrics), _ramps(plant), _storage(plant), _trust(metrics, plant, left_out, doubts)]


def as_text(answer: Sequence[Statement]) -> str:
    """The statements as paragraphs for a terminal."""
    return "\n\n".join(textwrap.fill(str(statement), 100) for statement in answer)


def _unknown(question: str, why: InputError | str) -> Statement:
    words = str(why)
    return Statement(question, "Not known", f"{words[:1].upper()}{words[1:]}.", is_doubt=True)


def _variability(metrics: Metrics | InputError) -> Statement:
    question = "How variable is the site?"
    if isinstance(metrics, InputError):
        return _unknown(question, metrics)
    days = network_days(metrics.days).drop_nulls("vi")
    if days.is_empty() or "vi_category" not in days.columns:
        return _unknown(question, "the variability index needs a sample each minute, in daylight")
    usual = days.sort("vi_24h", "vi").row(len(days) // 2, named=True)
    when = f"On {usual['date']}" if len(days) == 1 else f"On the median day of {len(days):,}"
    words = f"{when} the variability index is {usual['vi']:.3g} in daylight; a clear day has 1."
    if len(days) > 1:
        words += f" {(days['vi_category'] == 'high').sum():,} of the days are highly variable."
    if largest := metrics.days.group_by("station").agg(pl.max("minute_delta_max"))[:, 1].median():
        words += f" One sensor changes by up to {number(largest):,.0f} W/m² from one minute to the next."
    return Statement(question, f"{_DEGREES[usual['vi_category']]} variable", words)


def _span(figure: Figure) -> str:
    return f"{rounded(figure.low)} to {rounded(figure.high)}"


def _ramps(answer: PlantAnswer | InputError) -> Statement:
    if isinstance(answer, InputError):
        return _unknown("How hard does a plant ramp?", answer)
    capacity, largest = answer.plant.capacity_mw, answer.figure("ramp_60s_max")
    shown, unit = (answer.figure("ramp_60s_max_mw"), "MW") if capacity else (largest, "%")
    share = f", or {largest.value:.0f} % of capacity" if capacity else " of capacity"
    breaks = answer.figure("breaks")
    kept = (
        f"It breaks a limit of {answer.limit:g} % a minute {rounded(breaks.value)} times ({_span(breaks)})."
        if breaks.value
        else f"From minute to minute it keeps a limit of {answer.limit:g} %."
    )
    return Statement(
        f"How hard does {f'a {capacity:g} MW' if capacity else 'the'} plant ramp?",
        f"Up to {rounded(shown.value)} {unit} a minute",
        f"That is its largest ramp{share} (90 % interval: {_span(shown)} {unit}). {kept}",
    )


def _storage(answer: PlantAnswer | InputError) -> Statement:
    question = "What storage does it need?"
    if isinstance(answer, InputError):
        return _unknown(question, "it follows from the plant's ramps")
    names = (
        ("storage_power_mw", "storage_energy_mwh")
        if answer.plant.capacity_mw
        else ("storage_power", "storage_energy")
    )
    power, energy = map(answer.figure, names)
    limit = f"{answer.limit:g} % of capacity a minute"
    if not power.high:
        return Statement(question, "None", f"On the days measured, the plant stays within {limit} by itself.")
    return Statement(
        question,
        f"{rounded(power.value)} {power.unit} and {rounded(energy.value)} {energy.unit}",
        f"That holds it to {limit} on the days measured (90 % intervals: {_span(power)} {power.unit}, "
        f"and {_span(energy)} {energy.unit}).",
    )


def _trust(
    metrics: Metrics | InputError, plant: PlantAnswer | InputError, left_out: LeftOut, doubts: Sequence[str]
) -> Statement:
    sentences, days = [], 0
    if isinstance(plant, PlantAnswer):
        days, sensors = len(plant.days), int(number(plant.days["stations"].max()))
        sentences.append(
            f"It rests on {number(plant.days['daylight_hours'].sum()):,.1f} hours of daylight at "
            f"{sensors} sensor{'s' * (sensors != 1)}."
        )
    elif isinstance(metrics, Metrics):
        days = metrics.days["date"].n_unique()
    share = left_out.samples / max(1, left_out.checked)
    if left_out.samples:
        sentences.append(f"{left_out.samples:,} faulty samples ({100 * share:.2g} %) were left out.")
    else:
        sentences.append("No sample is faulty." if left_out.checked else f"Not checked: {left_out.note}.")
    if 0 < days < _SEASON_DAYS:
        sentences.append("So short a record cannot show a year's worst.")
    if doubts:
        headline = f"Read the warning{'s' * (len(doubts) > 1)} first"
    elif share > _MANY_LEFT_OUT:
        headline = "Much of the data is faulty"
    elif days >= _SEASON_DAYS:
        headline = f"{days:,} days of checked data" if left_out.checked else f"{days:,} days, not checked"
    else:
        headline = f"A first look: {days} day{'s' * (days != 1)}" if days else "A first look"
    is_doubt = bool(doubts) or share > _MANY_LEFT_OUT
    return Statement("How far can this be trusted?", headline, " ".join(sentences), is_doubt)
