"""Each fish's time on the spawning grounds, their mean, and whether the sexes differ."""

import numpy as np
import pandas as pd
from scipy import special

from geoframe.stats.estimate import Estimate
from geoframe.telemetry.life import timeline
from geoframe.telemetry.rules import Rules

_FENCE = 3  # median deviations below the middle of a stay, past which a fish is coming or going


def residence_days(rows: pd.DataFrame, there: pd.Index, rules: Rules) -> pd.Series:
    """By tag, the days alive at its place, whose fixes are the rows `there`.

    Its coming and going are put halfway between fixes: from the first fix to the last would fall
    short by one gap, on average. The days are missing unless both ends were pinned down.
    """
    track = timeline(rows, rules)
    tag, before, after = track["tag"], track["before"], track["after"]
    inside = pd.Series(track.index.isin(_settled(rows.loc[there])), track.index)
    arrives = ~inside.shift(fill_value=False)
    leaves = ~inside.shift(-1, fill_value=False) | after.isna()
    edges = np.maximum(before.where(arrives, 0), after.where(leaves, 0))
    pinned = (edges <= rules.residence_gap_days) & track["known_alive"] & before.notna()
    stays = ((before + after) / 2 - track["delay"])[inside].groupby(tag).sum()
    return stays.clip(lower=0).where(pinned[inside].groupby(tag).all())


def _settled(stay: pd.DataFrame) -> pd.Index:
    """The rows of a stay, less those at its start and end that lie below the fish's own range.

    A hold's radius takes in the last of the approach, and the first of a carcass's drift.
    """
    tag = stay["tag"]
    rise = stay["river_mile"] - stay["river_mile"].groupby(tag).transform("median")
    fence = _FENCE * rise.abs().groupby(tag).transform("median")
    at_home = (rise >= -fence - 1e-3) | (stay["activity"] == "spawning")
    return stay.index[at_home.groupby(tag).cummax() & at_home[::-1].groupby(tag).cummax()[::-1]]


def mean_residence(days: pd.Series, sex: pd.Series) -> Estimate:
    """The mean of the days that are not missing, with t intervals and Welch's test of the sexes.

    The table has a row for each sex, then ``all``: `sex`, `fish`, `mean_days`, `sd_days`,
    `standard_error`, `lower` and `upper`. The details are the test's `t`, `degrees_of_freedom` and
    `p_value`, which are NaN without two females, two males and some spread.

    Examples
    --------
    >>> result = mean_residence(pd.Series([9, 13, 14, 20]), pd.Series(["male", "female"] * 2))
    >>> result.estimate, result.table["mean_days"].tolist()
    (14.0, [16.5, 11.5, 14.0])
    """
    measures = ["count", "mean", "std"]
    table = days.dropna().astype(float).groupby(sex).agg(measures)
    table.loc["all"] = days.astype(float).agg(measures)
    fish, mean, sd = (table[measure] for measure in measures)
    error = sd / np.sqrt(fish)
    half = error * special.stdtrit(fish - 1, 0.975)
    table = pd.DataFrame(
        {
            "fish": fish.astype(int),
            "mean_days": mean,
            "sd_days": sd,
            "standard_error": error,
            "lower": (mean - half).clip(lower=0),
            "upper": mean + half,
        }
    )
    sexes = table.reindex(["female", "male"])
    variances = sexes["standard_error"].to_numpy() ** 2
    t = freedom = np.nan
    if variances.sum() > 0:
        t = (mean["female"] - mean["male"]) / np.sqrt(variances.sum())
        freedom = variances.sum() ** 2 / (variances**2 / (sexes["fish"] - 1)).sum()
    test = {"t": t, "degrees_of_freedom": freedom, "p_value": 2 * special.stdtr(freedom, -abs(t))}
    estimate, standard_error, lower, upper = table.loc[
        "all", ["mean_days", "standard_error", "lower", "upper"]
    ].tolist()
    details = {name: float(value) for name, value in test.items()}
    return Estimate(estimate, standard_error, lower, upper, table.reset_index(names="sex"), details)
