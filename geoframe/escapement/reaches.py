"""Put an estimate back onto segments and reaches, so that the map adds up to it."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.errors import listing, warn
from geoframe.io.cells.text import make_room

_BASES = {"surveyed": "walked", "assume_zero": "assume_zero", "non_target": "non_target"}


def spread_total(
    sites: pd.DataFrame,
    segments: pd.DataFrame,
    reaches: pd.DataFrame,
    cell: pd.Series,
    quantity: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give segments and reaches `density`, `quantity` and `basis`.

    `cell` is each reach's stratum or post-stratum, by `reach_id`. Segments with a value of their
    own keep it. The rest of a cell's total is spread evenly over its other miles, if it is all
    covered. Where that would be negative, or there are no other miles, the random sites' own
    values are scaled to the total instead. Index reaches are shown, and add nothing.
    """
    valued = sites[sites["status"].isin(list(_BASES))].groupby("segment_id")
    own_density = segments["segment_id"].map(valued["density"].mean()).astype(float)
    basis = segments["segment_id"].map(valued["status"].max().map(_BASES)).astype("str")
    random_sites = sites[~sites["use"].isin(["census", "index"])]
    random = segments["segment_id"].isin(random_sites["segment_id"])
    census = segments["segment_id"].isin(sites["segment_id"][sites["use"] == "census"])
    own = pd.DataFrame(
        {
            "reach_id": segments["reach_id"],
            "miles": segments["miles"].where(census | (random & own_density.notna()), 0.0),
            "random": (own_density * segments["miles"]).where(random),
            "census": (own_density * segments["miles"]).where(census),
        }
    )
    inside = own.groupby("reach_id").sum(min_count=1).reindex(reaches["reach_id"])
    left = (reaches["miles"].to_numpy() - inside["miles"].fillna(0.0)).clip(lower=0)
    left = left.mask(left <= 1e-9 * reaches["miles"].to_numpy(), 0.0)
    cell = cell.reindex(inside.index)
    scale, average = _rates(random_sites, cell, inside["random"], left)

    segment_scale = segments["reach_id"].map(scale).where(random, 1.0)
    density = own_density * segment_scale
    density = density.fillna(segments["reach_id"].map(average).where(random))
    basis = basis.mask((basis == "walked") & (segment_scale != 1), "walked_scaled")
    basis = basis.mask((basis == "walked") & ~random & ~census, "index")
    own_basis = basis[random | census].groupby(segments["reach_id"]).max().reindex(inside.index)
    parts = [inside["random"] * scale, inside["census"], (left * average).where(left > 0)]
    count = pd.concat(parts, axis=1).sum(axis=1, min_count=1)
    count = count.mask((left > 0) & average.isna() & ~(count > 0))
    missed = (census & own_density.isna()).groupby(segments["reach_id"]).any()
    whole = (left == 0) & ~missed.reindex(inside.index, fill_value=False)
    reach_basis = np.select(
        [count.isna(), whole, own_basis.notna()],
        ["not_covered", own_basis, "part_walked"],
        "stratum_average",
    )
    unwalked = np.where(density.isna(), "not_covered", "stratum_average")
    return (
        segments.assign(
            density=density,
            **{quantity: density * segments["miles"]},
            basis=basis.where(basis.notna(), unwalked),
        ),
        with_values(reaches, quantity, count.to_numpy(), reach_basis, average.to_numpy()),
    )


def with_values(
    reaches: pd.DataFrame, quantity: str, count: Floats, basis: object, unwalked: Floats
) -> pd.DataFrame:
    """Reaches with their results, beside any columns of the same names."""
    values = {
        "density": count / reaches["miles"],
        quantity: count,
        "basis": pd.array(basis, dtype="str"),
        "unwalked_density": unwalked,
    }
    return make_room(reaches, values).assign(**values)


def _rates(
    sites: pd.DataFrame, cell: pd.Series, known: pd.Series, left: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """By reach: the scale on random sites' own values, and the density of the other miles."""
    other_miles = left.groupby(cell).sum()
    by_cell = sites.assign(z=sites["weight"] * sites["density"]).groupby(
        sites["reach_id"].map(cell)
    )
    sums = by_cell[["z", "weight", "miles_not_covered"]].sum().reindex(other_miles.index)
    total, own = sums["z"], known.groupby(cell).sum()
    rest = total - own
    scaled = (rest.abs() > 1e-9 * total) & ((rest < 0) | (other_miles == 0)) & (own > 0)
    if scaled.any():
        strata = sites["stratum"][sites["reach_id"].map(cell).isin(scaled.index[scaled])].unique()
        warn(
            f"In stratum {listing(strata)}, the walked segments cannot keep their own values and "
            "still add up to the estimate, so the map scales them to it."
        )
    average = (rest / other_miles).clip(lower=0).mask(scaled | (other_miles == 0), 0.0)
    covered = (sums["weight"] > 0) & (sums["miles_not_covered"] == 0)
    return cell.map((total / own).where(scaled, 1.0)), cell.map(average.where(covered))
