"""The regression's physical bounds, and the poster's statistics on what a fit has not seen."""

import functools
import operator
from collections.abc import Mapping, Sequence

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing
from pyralog.regression import LinearFit, gram
from pyralog.resource.estimates.matching import satellite_name

SUN = ("top_of_atmosphere", "zenith")
RAW = "raw satellite"
IN_SAMPLE = "nothing"
_DAY_BLOCKS = 5
_FEWEST_DAYS_IN_A_YEAR = 14


def with_sun(rows: pl.DataFrame) -> pl.DataFrame:
    """Add ``top_of_atmosphere``, on the horizontal, to rows that have the sun's position."""
    return rows.with_columns(top_of_atmosphere=pl.col("dni_extra") * pl.col("zenith").radians().cos().clip(0))


def bounded(fit: LinearFit) -> dict[str, pl.Expr]:
    """Each component's prediction, between nothing and what arrives above the atmosphere."""
    top = pl.col("top_of_atmosphere")
    values: dict[str, pl.Expr] = {}
    for name in fit.intercepts:
        ceiling = {"ghi": top, "dni": pl.col("dni_extra"), "dhi": values.get("ghi", top)}[name]
        values[name] = pl.when(top > 0).then(fit.predict(name).clip(0, ceiling)).otherwise(0.0)
    return values


def validate(
    rows: pl.DataFrame, predictors: list[str], targets: list[str], subsets: Mapping[str, Sequence[str]] | None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The ``statistics`` and ``held_out`` of a ``ResourceRegression``."""
    subsets = {"all": predictors} | _checked(subsets or _usual_subsets(predictors), predictors)
    tables, shown = [], []
    for kind, fold in (_folds(rows) | {IN_SAMPLE: pl.lit(IN_SAMPLE)}).items():
        parts = {
            key: part
            for (key,), part in rows.with_columns(fold=fold).partition_by("fold", as_dict=True).items()
        }
        grams = {key: gram(part, [*predictors, *targets]) for key, part in parts.items()}
        rests = {
            key: functools.reduce(operator.add, [g for k, g in grams.items() if k != key] or [grams[key]])
            for key in parts
        }
        for subset, names in subsets.items():
            predicted = pl.concat(
                part.select(
                    "time",
                    "station",
                    "fold",
                    *targets,
                    *(
                        v.alias(f"{name}_predicted")
                        for name, v in bounded(rests[key].fit(names, targets)).items()
                    ),
                )
                for key, part in parts.items()
            )
            if subset == "all":
                shown.append(predicted.drop("fold"))
            tables += [_scores(predicted, t, f"{t}_predicted", len(names), subset, kind) for t in targets]
        raw = [name for name in targets if satellite_name(name) in predictors]
        tables += [_scores(pl.concat(parts.values()), t, satellite_name(t), 0, RAW, kind) for t in raw]
    return pl.concat(tables), shown[0].sort("station", "time")


def _usual_subsets(predictors: list[str]) -> dict[str, Sequence[str]]:
    """The satellite's columns, the weather's, and neither: each with the sun."""
    sun = [name for name in predictors if name in SUN]
    satellite = [name for name in predictors if name.startswith("satellite")]
    weather = [name for name in predictors if name not in (*sun, *satellite)]
    both = {"satellite": [*satellite, *sun], "weather": [*weather, *sun]} if satellite and weather else {}
    return {**both, **({"sun": sun} if sun and sun != predictors else {})}


def _checked(subsets: Mapping[str, Sequence[str]], predictors: list[str]) -> dict[str, Sequence[str]]:
    for label, names in subsets.items():
        if not names or not set(names) <= set(predictors):
            raise InputError(
                f"the subset {label!r} must name some of the predictors: {listing(predictors, 40)}"
            )
    return {label: list(dict.fromkeys(names)) for label, names in subsets.items() if label != "all"}


def _folds(rows: pl.DataFrame) -> dict[str, pl.Expr]:
    """Stations and years where there are several; failing both, blocks of days."""
    date, folds = pl.col("date"), {}
    if rows["station"].n_unique() > 1:
        folds["each station"] = "station " + pl.col("station")
    days = rows.group_by(year=date.dt.year()).agg(date.n_unique())["date"]
    if (days >= _FEWEST_DAYS_IN_A_YEAR).sum() > 1:
        folds["each year"] = date.dt.strftime("%Y")
    elif rows["date"].n_unique() > 1:
        block = (date.rank("dense") - 1) * _DAY_BLOCKS // date.n_unique()
        folds["each block of days"] = pl.format("{} to {}", date.min().over(block), date.max().over(block))
    return folds


def _scores(
    rows: pl.DataFrame, target: str, estimate: str, predictors: int, subset: str, kind: str
) -> pl.DataFrame:
    """Pooled over the folds, and then for each. CV is the spread of the errors about their mean."""
    truth, miss, count = pl.col(target), pl.col(estimate) - pl.col(target), pl.len().cast(pl.Int64)
    square, percent = (miss * miss).mean(), 100 / truth.mean()
    unexplained = pl.when(count > predictors + 1).then(
        square / truth.var(ddof=0) * (count - 1) / (count - predictors - 1)
    )
    statistics = {
        "subset": pl.lit(subset),
        "target": pl.lit(target),
        "samples": count,
        "mean": truth.mean(),
        "rmse": square.sqrt(),
        "mbe_percent": miss.mean() * percent,
        "adjusted_r2_percent": 100 * (1 - unexplained),
        "rmse_percent": square.sqrt() * percent,
        "cv_percent": miss.std(ddof=0) * percent,
    }
    pooled = rows.select(held_out=pl.lit(kind), **statistics)
    if kind == IN_SAMPLE:
        return pooled
    return pl.concat([pooled, rows.group_by(held_out="fold").agg(**statistics).sort("held_out")])
