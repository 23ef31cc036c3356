"""Join statuses and counts to the drawn sites, to give each a density and a final weight."""

import numpy as np
import pandas as pd

from geoframe.errors import InputError, counted, listing, warn
from geoframe.estimation.totals import ZERO_STATUSES
from geoframe.field.weights import final_weights


def on_walked_segments(sites: pd.DataFrame, alternates: pd.DataFrame | None) -> pd.DataFrame:
    """Move sites to the alternate segments that their status rows name."""
    walked = sites["walked_segment_id"].fillna(sites["segment_id"])
    moved = walked != sites["segment_id"]
    miles = pd.Series(np.nan, index=sites.index)
    if alternates is not None:
        listed = alternates.set_index(["site_id", "segment_id"])["miles"]
        miles[:] = listed.reindex(pd.MultiIndex.from_arrays([sites["site_id"], walked])).to_numpy()
    if (wrong := moved & miles.isna()).any():
        raise InputError(
            f'The status table, site {listing(sites["site_id"][wrong])}, column "segment_id": '
            f"found {listing(walked[wrong])}, but that is neither the site's segment nor one of "
            "its alternates. Correct it, or leave it empty."
        )
    return sites.drop(columns="walked_segment_id").assign(
        segment_id=walked, segment_miles=miles.where(moved, sites["segment_miles"])
    )


def with_curves(sites: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Give sites their spawners. A site without visits takes those of another on its segment."""
    curves = curves[curves["visits"] > 0].set_index("site_id")
    visited = sites["site_id"].where(sites["site_id"].isin(curves.index))
    visited = visited.fillna(visited.groupby(sites["segment_id"]).transform("first"))
    own = curves.reindex(visited).set_axis(sites.index)
    surveyed = sites["status"] == "surveyed"
    failed = surveyed & own["spawners"].isna()
    if failed.any():
        warn(
            f"{counted(failed.sum(), 'site')} had too few visits to qualify: "
            f"{listing(sites['site_id'][failed])}. Their weight goes to the surveyed sites."
        )
    unused = sites["site_id"].isin(curves.index) & ~sites["status"].isin(
        ["surveyed", "unqualified"]
    )
    if unused.any():
        warn(
            f"The visits to site {listing(sites['site_id'][unused])} are not used, because the "
            "status is not surveyed. Correct the status if they should count."
        )
    return sites.assign(
        status=sites["status"].mask(failed, "unqualified"),
        reason=sites["reason"].mask(failed, "fewer than two visits"),
        visits=own["visits"].fillna(0).astype(int),
        fish_days=own["fish_days"].where(surveyed & ~failed),
        spawners=own["spawners"],
    )


def with_densities(sites: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """The evaluated sites, with their final weights and `quantity` per mile."""
    surveyed = sites["status"] == "surveyed"
    count = sites[quantity].where(surveyed).mask(sites["status"].isin(ZERO_STATUSES), 0.0)
    miles = sites["surveyed_miles"].where(surveyed).fillna(sites["segment_miles"])
    return final_weights(sites.assign(**{quantity: count, "density": count / miles}))
