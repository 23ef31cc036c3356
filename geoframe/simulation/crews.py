"""Generate what crews would bring back from a sample: statuses and weekly visits."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, ragged
from geoframe.counts.points import holding_segment
from geoframe.design.sample import Sample
from geoframe.design.status.weights import FIXED_USES, NO_ACCESS
from geoframe.frame.frame import river_of

_WEEKS = 15
_PEAK_DAY = 42
_RESIDENCE_DAYS = 11.3


def survey_season(
    sample: Sample, fish: Floats, year: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The status and visits tables for fish at the given positions.

    Access and weather fail at random, only empty segments are assumed zero, and reserves are
    called up in order to replace sites without access. Census and index reaches are always walked.
    """
    segments = sample.segments
    # An index reach may overlap the other segments, so its fish are found apart.
    index = segments["segment_id"].isin(sample.sites["segment_id"][sample.sites["use"] == "index"])
    holders = []
    for rows in (np.flatnonzero(~index), np.flatnonzero(index)):
        found = holding_segment(river_of(sample.frame), segments.iloc[rows], fish)
        holders.append(rows[found[found >= 0]])
    holder = np.concatenate(holders)
    empty = np.bincount(holder, minlength=len(segments)) == 0
    luck = rng.random(len(segments))
    outcome = np.select(
        [luck < 0.06, luck < 0.09, empty & (luck > 0.96), empty & (luck > 0.72)],
        ["denied", "inaccessible", "non_target", "assume_zero"],
        "surveyed",
    )
    reasons = rng.choice(["no_gravel", "barrier", "too_wide"], len(segments), p=[0.6, 0.3, 0.1])
    segment = pd.Index(segments["segment_id"]).get_indexer(sample.sites["segment_id"])
    sites = pd.DataFrame(sample.sites).assign(
        segment=segment,
        status=outcome[segment],
        reason=np.where(outcome == "assume_zero", reasons, "")[segment],
    )
    fixed = sites["use"].isin(FIXED_USES)
    sites.loc[fixed, ["status", "reason"]] = ["surveyed", ""]
    reached = ~sites["status"].isin(NO_ACCESS) & ~fixed
    wanted = (sites["use"] == "base").groupby(sites["stratum"]).transform("sum")
    sites = sites[fixed | (reached.groupby(sites["stratum"]).cumsum() - reached < wanted)]

    walked = sites[sites["status"] == "surveyed"].drop_duplicates("segment")
    site, week = ragged(np.where(rng.random(len(walked)) < 0.04, 1, _WEEKS))
    day = 7 * week + rng.integers(0, 5, len(walked))[site]
    arrival = rng.normal(_PEAK_DAY, 13, len(holder))
    death = arrival + rng.gamma(8, _RESIDENCE_DAYS / 8, len(holder))
    here = holder == walked["segment"].to_numpy()[site, None]
    live = (here & (arrival <= day[:, None]) & (day[:, None] < death)).sum(axis=1)
    lately_dead = (here & (death <= day[:, None]) & (day[:, None] < death + 7)).sum(axis=1)
    flooded = rng.random(len(site)) < 0.05
    visits = pd.DataFrame(
        {
            "site_id": walked["site_id"].to_numpy()[site],
            "date": (np.datetime64(f"{year}-10-20") + day.astype("timedelta64[D]")).astype(str),
            "live": pd.Series(live, dtype="Int64").mask(flooded),
            "dead": pd.Series(rng.binomial(lately_dead, 0.3), dtype="Int64").mask(flooded),
        }
    )
    return sites[["site_id", "status", "reason"]], visits
