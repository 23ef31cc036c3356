"""Angling effort, catch rate and harvest, by day and by stratum."""

import numpy as np
import pandas as pd

from geoframe.stats.intervals import limits, satterthwaite
from geoframe.stats.partition import product_variance


def daily_effort(rounds: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Angler hours from rows of `anglers` and `day_hours` that are in order of time.

    The variance is from successive differences, and is missing for a day with one count.
    """
    days = rounds.assign(step=rounds.groupby(by)["anglers"].diff() ** 2).groupby(by)
    counts, hours = days.size(), days["day_hours"].first()
    variance = hours**2 * days["step"].sum(min_count=1) / (2 * counts * (counts - 1))
    return pd.DataFrame(
        {"counts": counts, "effort": hours * days["anglers"].mean(), "effort_variance": variance}
    )


def catch_rates(trips: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Fish an angler hour, from rows of `fish`, `angler_hours` and `complete`.

    Completed trips give a ratio of means, and those in progress a mean of ratios. Where there are
    both, the two are weighted by their interviews. A lone interview's variance is its rate squared.
    """
    # A mean of ratios is the ratio of means of trips that are each scaled to one hour.
    hours = trips["angler_hours"].where(trips["complete"], 1.0)
    scaled = trips.assign(hours=hours, fish=trips["fish"] * hours / trips["angler_hours"])
    keys = [*by, "complete"]
    sums = scaled.groupby(keys)[["fish", "hours"]].transform("sum")
    scaled["miss"] = (scaled["fish"] - sums["fish"] / sums["hours"] * hours) ** 2
    kinds = scaled.assign(interviews=1).groupby(keys)[["fish", "hours", "miss", "interviews"]].sum()
    m, rate = kinds["interviews"], kinds["fish"] / kinds["hours"]
    variance = (kinds["miss"] * m / (kinds["hours"] ** 2 * (m - 1))).where(m > 1, rate**2)
    share = m / m.groupby(by).transform("sum")
    parts = {"interviews": m, "catch_rate": share * rate, "rate_variance": share**2 * variance}
    return pd.DataFrame(parts).groupby(by).sum()


def daily_harvest(effort: pd.DataFrame, trips: pd.DataFrame, stratum: list[str]) -> pd.DataFrame:
    """Each counted day's harvest. One with effort and no interviews takes its stratum's rate."""
    days = effort.join(catch_rates(trips, [*stratum, "date"])).reset_index()
    pooled = days[stratum].join(catch_rates(trips, stratum), on=stratum)
    days["interviews"] = days["interviews"].fillna(0).astype(int)
    days["rate_borrowed"] = (days["interviews"] == 0) & (days["effort"] > 0)
    for column in ("catch_rate", "rate_variance"):
        days[column] = days[column].mask(days["rate_borrowed"], pooled[column])
    variance = product_variance(
        days["effort"], days["effort_variance"].fillna(0), days["catch_rate"], days["rate_variance"]
    )
    fished = days["effort"] > 0
    return days.assign(
        harvest=(days["effort"] * days["catch_rate"]).where(fished, 0),
        harvest_variance=np.where(fished, variance.clip(0), 0),
    )


def stratum_harvest(days: pd.DataFrame, open_days: pd.Series) -> pd.DataFrame:
    """Expand the sampled days to each stratum's `open_days`, then add a last row for the total.

    A stratum with no sampled day, or with effort and no catch rate, has no estimate and is not in
    the total.
    """
    stratum = list(open_days.index.names)
    borrowed = days["effort"].where(days["rate_borrowed"], 0)
    by = [days[key] for key in stratum]
    effort, lent = (hours.groupby(by).transform("sum") for hours in (days["effort"], borrowed))
    # A borrowed rate errs together with every other day of its stratum, which a sum of daily
    # variances leaves out.
    shared = borrowed * (2 * effort - lent - borrowed) * days["rate_variance"].fillna(0)
    groups = days.assign(shared=shared).groupby(stratum)
    table = pd.DataFrame({"days": open_days, "sampled_days": groups.size()}, index=open_days.index)
    table["interviews"] = groups["interviews"].sum()
    table = table.fillna(0).astype(int)
    all_days, sampled = table["days"], table["sampled_days"].where(table["sampled_days"] > 0)

    def expand(column: str) -> tuple[pd.Series, pd.Series]:
        mean = groups[column].mean().reindex(table.index)
        between = groups[column].var().reindex(table.index).fillna(mean**2)
        within = groups[f"{column}_variance"].sum().reindex(table.index)
        variance = all_days * (all_days - sampled) * between / sampled + all_days / sampled * within
        return all_days * mean, variance

    table["effort"], effort_variance = expand("effort")
    harvest, variance = expand("harvest")
    unknown = days["harvest"].isna().groupby(by).any()
    table["effort_se"] = effort_variance
    table["estimate"] = harvest.mask(unknown.reindex(table.index, fill_value=True))
    variance += (all_days / sampled) ** 2 * groups["shared"].sum().reindex(table.index)
    table["standard_error"] = variance.where(table["estimate"].notna())

    # With every day sampled, the error is all within days, and rests on the interviews.
    degrees = (sampled - 1).where(sampled < all_days, table["interviews"] - sampled).clip(lower=1)
    known = table["estimate"].notna()
    overall = satterthwaite(table["standard_error"][known].to_numpy(), degrees[known].to_numpy())
    total = pd.DataFrame({column: [table[column].sum(min_count=1)] for column in table})
    table = pd.concat([table.reset_index(), total], ignore_index=True)
    table[["effort_se", "standard_error"]] **= 0.5
    table["lower"], table["upper"] = limits(
        table["estimate"].to_numpy(),
        table["standard_error"].to_numpy(),
        np.append(degrees.fillna(1), overall),
        "log",
    )
    return table
