"""Put an estimate back onto segments and reaches, so that the map adds up to it."""

import numpy as np
import pandas as pd

from geoframe.errors import listing, warn
from geoframe.io.text import make_room

_BASES = {"surveyed": "walked", "assume_zero": "assume_zero", "non_target": "non_target"}


def spread_total(
    sites: pd.DataFrame,
    segments: pd.DataFrame,
    reaches: pd.DataFrame,
    totals: pd.Series,
    quantity: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give segments and reaches `density`, `quantity` and `basis`. `totals` is by stratum.

    Segments with a value of their own keep it. The rest of a stratum's total is spread evenly
    over its other miles. Where that would be negative, or there are no other miles, the own values
    are scaled to the total instead.
    """
    valued = sites[sites["status"].isin(list(_BASES))].groupby("segment_id")
    own_density = segments["segment_id"].map(valued["density"].mean()).astype(float)
    basis = segments["segment_id"].map(valued["status"].max().map(_BASES)).astype("str")
    own = segments[["reach_id", "stratum"]].assign(
        miles=segments["miles"].where(own_density.notna(), 0.0),
        count=(own_density * segments["miles"]).fillna(0.0),
    )

    miles = reaches.groupby("stratum")["miles"].sum()
    totals = totals.reindex(miles.index)
    known = own.groupby("stratum")[["miles", "count"]].sum().reindex(miles.index, fill_value=0.0)
    rest, other_miles = totals - known["count"], miles - known["miles"]
    no_room = other_miles <= 1e-9 * miles
    scaled = (rest.abs() > 1e-9 * totals) & ((rest < 0) | no_room)
    if scaled.any():
        warn(
            f"In stratum {listing(scaled.index[scaled])}, the walked segments cannot keep their "
            "own values and still add up to the estimate, so the map scales them to it."
        )
    scale = (totals / known["count"]).where(scaled, 1.0)
    average = (rest / other_miles).clip(lower=0).mask(scaled | no_room, 0.0).where(totals.notna())

    def filled(table: pd.DataFrame) -> pd.Series:
        return np.where(table["stratum"].map(average).isna(), "not_covered", "stratum_average")

    segment_scale = segments["stratum"].map(scale)
    density = (own_density * segment_scale).fillna(segments["stratum"].map(average))
    basis = basis.mask((basis == "walked") & (segment_scale != 1), "walked_scaled")
    by_reach = own.assign(basis=basis).groupby("reach_id")
    inside = by_reach[["miles", "count"]].sum().reindex(reaches["reach_id"], fill_value=0.0)
    inside = inside.set_axis(reaches.index)
    left = (reaches["miles"] - inside["miles"]).clip(lower=0)
    whole = left <= 1e-9 * reaches["miles"]
    count = inside["count"] * reaches["stratum"].map(scale)
    count += (left * reaches["stratum"].map(average)).mask(whole, 0.0)
    reach_basis = np.select(
        [whole, inside["miles"] > 0],
        [reaches["reach_id"].map(by_reach["basis"].max()), "part_walked"],
        filled(reaches),
    )
    added = ["density", quantity, "basis"]
    return (
        segments.assign(
            density=density,
            **{quantity: density * segments["miles"]},
            basis=basis.where(basis.notna(), filled(segments)),
        ),
        make_room(reaches, added).assign(
            density=count / reaches["miles"],
            **{quantity: count},
            basis=pd.array(reach_basis, dtype="str"),
        ),
    )
