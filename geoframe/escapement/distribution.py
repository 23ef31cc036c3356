"""How density is distributed over the miles: the share of habitat at or below each density."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoframe.design.status.site_checks import tidy_sites, warn_of_counts, warn_of_repeats
from geoframe.display.figures import new_figure
from geoframe.display.formats import show_number
from geoframe.display.page import Section
from geoframe.display.palette import BLUE
from geoframe.display.units import per_mile
from geoframe.errors import InputError
from geoframe.escapement.totals import drawn_strata, weighted_values
from geoframe.escapement.weighing import quietly
from geoframe.stats.contributions import FEW_SITES
from geoframe.stats.intervals import share_limits

_MOST_STEPS = 200


def density_distribution(
    sites: pd.DataFrame, value: str = "density", *, at: Sequence[float] | None = None
) -> pd.DataFrame:
    """Estimate the cumulative distribution of density over the miles of habitat.

    Parameters
    ----------
    sites
        What `estimate_total` takes. Non-target sites are not habitat, and are left out.
    value
        The column of fish or redds per mile.
    at
        The densities to give it at. By default they are the sites' own, or 200 of them.

    Returns
    -------
    pandas.DataFrame
        For each `density`: the `miles` at or below it, their `share` of all, and that share's
        `standard_error`, `lower` and `upper`. Then `share_of_fish`, which those miles hold.

    Notes
    -----
    Each share is a ratio, with the variance that the total has. Its 95 % limits are Clopper and
    Pearson's, on the number of sites that would give that variance, but no more than there are.

    Examples
    --------
    >>> sites = pd.DataFrame({"weight": [10, 10, 10, 20], "density": [0, 0, 4, 8]})
    >>> density_distribution(sites)[["density", "share", "share_of_fish"]].values.tolist()
    [[0.0, 0.4, 0.0], [4.0, 0.6, 0.2], [8.0, 1.0, 1.0]]
    """
    sites = tidy_sites(sites, ["weight", value])
    warn_of_repeats(sites)
    warn_of_counts(sites, value)
    weight, density = weighted_values(sites, value)
    strata = drawn_strata(sites, weight, weight * density, None)
    if "status" in sites.columns:
        weight = weight * ~sites["status"].isin(["non_target"]).to_numpy()
    if not weight.any():
        raise InputError("No site is habitat and has a weight. Give at least one that is.")
    steps = np.unique(density[weight > 0])
    steps = steps[np.unique(np.linspace(0, len(steps) - 1, _MOST_STEPS).round().astype(int))]
    if at is not None:
        steps = pd.to_numeric(pd.Series(at), errors="coerce").to_numpy(float)
        if np.isnan(steps).any():
            raise InputError(f"at: found {at!r}. Give a list of densities.")

    below = density <= steps[:, None]
    miles, fish = below @ weight, weight * density
    share = np.minimum(miles / weight.sum(), 1.0)
    terms = (below - share[:, None]) * weight / weight.sum()
    variance = np.array([sum(s.spread(z[s.sites], 0, 0).variance for s in strata) for z in terms])
    random = sum(int((weight[stratum.sites] > 0).sum()) for stratum in strata)
    worth = np.where(variance > 1e-18, share * (1 - share) / np.maximum(variance, 1e-18), random)
    worth = np.minimum(worth, random)
    lower, upper = share_limits(share * worth, worth) if strata else (share, share)
    return pd.DataFrame(
        {
            "density": steps,
            "miles": miles,
            "share": share,
            "standard_error": np.sqrt(variance),
            "lower": lower,
            "upper": upper,
            "share_of_fish": below @ fish / fish.sum() if fish.any() else np.nan,
        }
    )


def season_distribution(sites: pd.DataFrame) -> pd.DataFrame | None:
    """The distribution of a season's results, if they have enough random sites, and any fish."""
    if not {"use", "weight", "density"} <= {*sites.columns}:
        return None
    random = sites[sites["use"].isin(["base", "over"]) & (sites["weight"] > 0)]
    if len(random) < FEW_SITES or not (random["density"] > 0).any():
        return None
    with quietly():  # the total has warned of these sites
        return density_distribution(sites)


def distribution_section(table: pd.DataFrame, quantity: str, units: str) -> Section:
    """The curve with its limits, and what it says in words."""
    unit, density = units.removesuffix("s"), table["density"] / per_mile(units)
    figure, axes = new_figure(
        "The share of the habitat at or below each density. The band is each share's 95 % interval."
    )
    lower, share, upper = (100 * table[column] for column in ("lower", "share", "upper"))
    axes.fill_between(density, lower, upper, step="post", color=BLUE, alpha=0.18, linewidth=0)
    axes.step([density.iloc[0], *density], [0, *share], where="post", color=BLUE, clip_on=False)
    axes.set(xlabel=f"{quantity.capitalize()} per {unit}", ylabel=f"Habitat {units} (%)")
    axes.set(xlim=(0, None), ylim=(0, 100))
    axes.grid()
    median, high = (show_number(density[share >= least - 1e-9].iloc[0]) for least in (50, 90))
    words = (
        f"Half of the habitat has {median} {quantity} per {unit} or fewer, and nine tenths has "
        f"{high} or fewer."
    )
    if density.iloc[0] == 0:
        words += (
            f" None were found on {share.iloc[0]:.0f} % of it (95 % interval {lower.iloc[0]:.0f} "
            f"to {upper.iloc[0]:.0f} %)."
        )
    return Section("Distribution of density", [words, figure])
