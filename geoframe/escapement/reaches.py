"""Put an estimate back onto segments and reaches, so that the map adds up to it."""

import numpy as np
import pandas as pd

from geoframe.arrays import Floats, group_sums
from geoframe.errors import listing, warn
from geoframe.escapement.expansion import Expansion
from geoframe.escapement.survey import Values
from geoframe.io.cells.text import make_room

_OF_INDEX_SURVEYS = ("index", "supplemental", "neighbour", "not_covered")


def fish_left(values: Values, expansion: Expansion) -> Floats:
    """What the unwalked miles of each area hold. It is NaN where the design cannot say."""
    return expansion.unwalked_miles * _average(values, expansion)


def _average(values: Values, expansion: Expansion) -> Floats:
    """A stratum whose habitat is not all covered has no average to give to its other miles."""
    return np.where(values.areas["miles_not_covered"] > 0, np.nan, expansion.unwalked_density)


def spread_total(
    segments: pd.DataFrame,
    reaches: pd.DataFrame,
    values: Values,
    expansion: Expansion,
    quantity: str,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give a survey's segments, and its areas' reaches, `density`, `quantity` and `basis`."""
    rows, areas = values.sites, len(reaches)
    missed = values.areas["miles_not_covered"].to_numpy() > 0
    average = _average(values, expansion)
    if (scaled := expansion.scale != 1).any():
        warn(
            f"In stratum {listing(reaches['stratum'][scaled].unique())}, the walked segments "
            "cannot keep their own values and still add up to the estimate, so the map scales them "
            "to it."
        )
    reach = pd.Index(reaches["reach_id"]).get_indexer(segments["reach_id"])
    random = (segments["use"] == "random").to_numpy()
    density = segments["density"] * np.where(random, expansion.scale[reach], 1.0)
    density = density.where(density.notna() | ~random, average[reach])
    basis = segments["basis"].mask(
        (segments["basis"] == "walked") & random & scaled[reach], "walked_scaled"
    )

    kinds = basis.mask(segments["use"] == "shown").groupby(reach)
    own = kinds.max().reindex(range(areas))
    mixed = own.isin(_OF_INDEX_SURVEYS) & (kinds.nunique().reindex(own.index) > 1)
    count = group_sums(rows["area"].to_numpy(), expansion.parts.z[: len(rows)], areas)
    count += np.nan_to_num(fish_left(values, expansion))
    own_miles = group_sums(rows["area"].to_numpy(), rows["miles"].to_numpy(), areas)
    whole = own_miles >= (1 - 1e-9) * reaches["miles"].to_numpy()
    count[missed & ~whole & (count == 0)] = np.nan
    reach_basis = np.select(
        [np.isnan(count), mixed, own.isna(), ~whole],
        ["not_covered", "mixed", "stratum_average", "part_walked"],
        own,
    )
    results = {
        "density": count / reaches["miles"],
        quantity: count,
        "basis": pd.array(reach_basis, dtype="str"),
        "unwalked_density": average if rows["random"].any() else count / reaches["miles"],
    }
    unwalked = np.where(density.isna(), "not_covered", "stratum_average")
    return (
        segments.drop(columns=["use", "density", "basis"]).assign(
            density=density,
            **{quantity: density * segments["miles"]},
            basis=basis.where(basis.notna(), unwalked),
        ),
        make_room(reaches, results).assign(**results),
    )
