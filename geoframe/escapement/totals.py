"""Design-based totals from a table of sites."""

from collections.abc import Sequence
from functools import partial

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Floats, Integers
from geoframe.design.status.site_checks import (
    refuse_sites,
    site_numbers,
    site_weights,
    tidy_sites,
    warn_of_counts,
    warn_of_repeats,
)
from geoframe.design.status.weights import FIXED_USES, ZERO_STATUSES, are_unequal
from geoframe.errors import InputError, check_choice, listing, warn
from geoframe.frame.frame import ONLY_STRATUM
from geoframe.io.cells.text import as_text, make_room
from geoframe.io.layers.layer import point_coordinates
from geoframe.river.ground import ground_of
from geoframe.stats.contributions import (
    FEW_SITES,
    Contributions,
    SamplingError,
    add_up,
    label_groups,
)
from geoframe.stats.estimate import Estimate
from geoframe.stats.intervals import INTERVALS, poisson_variance
from geoframe.stats.missing_sites import Reweighted
from geoframe.stats.variance import VARIANCES, Spread, Stratum, neighbourhoods

_MISSING_STATUSES = ("denied", "inaccessible", "unqualified", "not_needed")


def estimate_total(
    sites: pd.DataFrame,
    value: str = "density",
    *,
    by: str | Sequence[str] | None = None,
    variance: str | None = None,
    interval: str = "log",
) -> Estimate:
    """Estimate a total, Σ weight × value, with its standard error and 95 % interval.

    Parameters
    ----------
    sites
        A row a site, with `weight` and the value. `stratum` and point geometry are optional.
        Rows of weight 0 are left out. Where `status` is ``assume_zero`` or ``non_target``, an
        empty value is zero; any other is an error. So is weight on a site whose `status` says that
        it is missing. Rows whose `use` is ``census`` add no variance, and those whose `use` is
        ``index`` are left out.
    value
        The column of fish or redds per mile.
    by
        Columns whose groups make the rows of the result's table, in place of the strata.
    variance
        ``"local"`` (Stevens and Olsen 2003) or ``"independent"`` (Hansen and Hurwitz). By default
        it is local, except for ``pps`` sites and tables without geometry, and the mean of the two
        where `evenly_spread` is false (independent, if the weights are unequal too). It is found
        within each `drawn_stratum`, if there is one.
    interval
        ``"log"`` (log-normal), ``"t"`` or ``"normal"``.

    Returns
    -------
    Estimate
        A stratum without a usable site has an empty estimate in the table, and is not in the
        total. `details` has ``degrees_of_freedom`` and ``nonzero_sites``. Where every
        random site is zero, there is no upper limit: `upper` is infinite.

    Examples
    --------
    >>> sites = pd.DataFrame({"weight": 10.0, "density": [4, 8, 12, 6, 10]})
    >>> total = estimate_total(sites)
    >>> total.estimate, round(total.standard_error, 1)
    (400.0, 70.7)
    """
    check_choice("interval", interval, INTERVALS)
    columns = [by] if isinstance(by, str) else list(by or [])
    tidy = tidy_sites(sites, ["weight", value, *columns])
    warn_of_repeats(tidy)
    warn_of_counts(tidy, value)
    parts = site_contributions(tidy, value, variance)
    group, labels = label_groups(sites.assign(stratum=_strata(sites))[columns or ["stratum"]])
    return as_estimate(labels, add_up(parts, group, len(labels), interval))


def as_estimate(labels: pd.DataFrame, results: pd.DataFrame) -> Estimate:
    """The result of `add_up`, with its groups' labels."""
    results = results.drop(columns="margin")
    total = results.iloc[-1]
    return Estimate(
        float(total["estimate"]),
        float(total["standard_error"]),
        float(total["lower"]),
        float(total["upper"]),
        make_room(labels, results.columns).join(results[:-1]),
        {
            "degrees_of_freedom": float(total["degrees_of_freedom"]),
            "nonzero_sites": int(total["nonzero_sites"]),
        },
    )


def site_contributions(sites: pd.DataFrame, value: str, variance: str | None) -> Contributions:
    """What each site adds to the total: its weight times its value."""
    weight, density = weighted_values(sites, value)
    z, census = weight * density, _is(sites, "use", ["census"])
    miles = site_numbers(sites, "segment_miles") if "segment_miles" in sites else np.ones(len(z))
    seen = np.where(census, z, density * np.nan_to_num(miles, nan=1.0))
    errors = [
        SamplingError(own.sites, partial(_domain_spread, own, z[own.sites], seen[own.sites]))
        for own in drawn_strata(sites, weight, z, variance)
    ]
    site = np.where(weight > 0, np.arange(len(z)), -1)
    return Contributions(z, weight, site, seen, census, census, errors)


def _domain_spread(
    stratum: Stratum, z: Floats, seen: Floats, places: Integers, factor: Floats
) -> list[Spread]:
    """A part of a stratum whose miles are not known: the whole, with zeros outside it."""
    inside = np.zeros(len(z))
    inside[places] = z[places] * factor
    poisson = poisson_variance(inside.sum(), seen[places].sum())
    return [stratum.spread(inside, len(z), int((inside > 0).sum()), poisson)]


def drawn_strata(
    sites: pd.DataFrame,
    weight: Floats,
    z: Floats,
    variance: str | None,
    group: Integers | None = None,
) -> list[Stratum]:
    """The usable random sites of each stratum as it was drawn, and how their variance is found.

    `group` is each site's class in the columns to total by.
    """
    if variance is not None:
        check_choice("variance", variance, VARIANCES)
    today = sites.assign(stratum=_strata(sites))["stratum"]
    drawn = as_text(sites["drawn_stratum"]).fillna(today) if "drawn_stratum" in sites else today
    stratum, names = pd.factorize(drawn, sort=True)
    random = (weight > 0) & ~_is(sites, "use", ["census"])
    points = _points(sites)
    place = _for_local(points, sites, random, variance)
    independent = _is(sites, "method", ["pps"]) & (variance is None)
    uneven = _unevenly_spread(sites) & (variance is None)
    as_drawn = site_numbers(sites, "drawn_weight") if "drawn_weight" in sites else weight
    missing = _is(sites, "status", _MISSING_STATUSES) & ~_is(sites, "use", FIXED_USES)
    missing &= (as_drawn > 0) & ~_is(sites, "status", ["not_needed"])
    moved, strata = Reweighted(as_drawn, weight, points, group), []
    for index in np.unique(stratum[random]):
        rows = np.flatnonzero(random & (stratum == index))
        even = not uneven[rows].any()
        # Uneven sites of unequal weight gain too little from their spread to be given credit.
        spread_counts = not independent[rows].any() and (even or not are_unequal(as_drawn[rows]))
        wants_local = place is not None and spread_counts
        local = None
        if place is not None and wants_local:
            local = neighbourhoods(place[0][rows], place[1][rows], weight[rows])
        lost = np.flatnonzero(missing & (stratum == index))
        absent = moved.missing(rows, lost, z) if len(lost) else None
        if absent and absent.unlike:
            _warn_of_block(names[index], len(lost), absent.share)
        strata.append(Stratum(rows, local, even, absent))
        estimator = strata[-1].spread(z[rows], 0, 0).estimator
        name = f'Stratum "{names[index]}"'
        if (today.to_numpy()[random] == names[index]).sum() > len(rows):
            name = f'The part of stratum "{names[index]}" that was drawn under that name'
        _warn_of_fallback(name, len(rows), wants_local and estimator == "independent")
    stratum, names = pd.factorize(today, sort=True)
    _warn_of_gaps(stratum, names, weight > 0, random, z)
    return strata


def _unevenly_spread(sites: pd.DataFrame) -> Flags:
    """A table that does not say is taken as even, unless it shows panels or adopted sites."""
    if "evenly_spread" in sites:
        return _is(sites, "evenly_spread", [False])
    in_panel = sites["panel"].notna().to_numpy() if "panel" in sites else False
    return _is(sites, "adopted", [True]) | in_panel


def _is(sites: pd.DataFrame, column: str, values: Sequence[object]) -> Flags:
    if column not in sites.columns:
        return np.zeros(len(sites), dtype=bool)
    return np.asarray(sites[column].isin(values))


def weighted_values(sites: pd.DataFrame, value: str) -> tuple[Floats, Floats]:
    """Each site's weight and value, checked. Both are 0 where it is no part of the total."""
    if sites.empty:
        raise InputError("The sites table has no rows. Give at least one site.")
    weight, density = site_weights(sites), site_numbers(sites, value)
    weight = np.where(_is(sites, "use", ["index"]), 0.0, weight)
    if "status" not in sites.columns:
        refuse_sites(
            sites,
            _is(sites, "use", ["over"]) & (weight > 0),
            "use",
            "reserves counted at their drawn weight make the total too large. Pass the sites "
            "through apply_status, or keep only the base sites.",
        )
    elif "drawn_weight" not in sites.columns and (_is(sites, "use", ["over"]) & (weight > 0)).any():
        warn(
            "The sites include reserves, and have not been through apply_status. If the weights "
            "are still as drawn, the total is too large."
        )
    refuse_sites(
        sites,
        _is(sites, "status", _MISSING_STATUSES) & (weight > 0),
        "status",
        "such a site is missing, not zero, and cannot keep its weight. Pass the sites through "
        "apply_status, which moves it to the others.",
    )
    zero = _is(sites, "status", ZERO_STATUSES)
    refuse_sites(
        sites, zero & (density > 0), value, "its status counts as zero. Correct one of them."
    )
    density = np.where(zero | (weight == 0), 0.0, density)
    refuse_sites(
        sites,
        ~np.isfinite(density),
        value,
        "a site with weight needs a number. If it was not surveyed, give it that status in "
        "apply_status, which moves its weight to the others.",
    )
    refuse_sites(sites, density < 0, value, "a density must be 0 or more. Correct it.")
    return weight, density


def _strata(sites: pd.DataFrame) -> pd.Series | str:
    if "stratum" not in sites.columns:
        return ONLY_STRATUM
    refuse_sites(sites, np.asarray(sites["stratum"].isna()), "stratum", "every site needs one.")
    return as_text(sites["stratum"])


def _points(sites: pd.DataFrame) -> tuple[Floats, Floats] | None:
    if not isinstance(sites, gpd.GeoDataFrame) or sites.active_geometry_name is None:
        return None
    x, y = point_coordinates(shapely.centroid(np.asarray(sites.geometry.array)))
    geographic = sites.crs is not None and sites.crs.is_geographic
    return ground_of(sites.crs).plane(x, y) if geographic else (x, y)


def _for_local(
    points: tuple[Floats, Floats] | None, sites: pd.DataFrame, random: Flags, variance: str | None
) -> tuple[Floats, Floats] | None:
    """Where the sites are, if the local variance may be used."""
    if variance == "independent":
        return None
    if points is None:
        if variance == "local":
            raise InputError(
                "The local variance needs the sites' points. Give a GeoDataFrame, or use "
                'variance="independent".'
            )
        if _is(sites, "method", ["grts", "network"]).any():
            warn("The sites have no points, so the independent variance is used, not the local.")
        return None
    refuse_sites(
        sites,
        random & ~np.isfinite(np.add(*points)),
        sites.active_geometry_name,
        'the local variance needs every point. Add it, or use variance="independent".',
    )
    return points


def _warn_of_block(stratum: str, sites: int, share: float) -> None:
    warn(
        f'In stratum "{stratum}", the {sites} missing sites mostly lie together, and stand for '
        f"{100 * share:.0f} % of it. That stream takes the density of the other sites, so the "
        "total is too low if it is richer, and too high if it is poorer. The log interval is wider "
        "for that."
    )


def _warn_of_fallback(stratum: str, sites: int, fell_back: bool) -> None:
    if sites == 1:
        warn(
            f"{stratum} has a single site, so its variance is taken as its total "
            "squared. Survey at least two sites in each stratum."
        )
    elif fell_back:
        cause = "has under four sites" if sites < 4 else "has a negative local variance"
        warn(f"{stratum} {cause}, so the independent variance is used there.")


def _warn_of_gaps(
    stratum: Integers, names: pd.Index, usable: Flags, random: Flags, z: Floats
) -> None:
    def having(flags: Flags) -> Flags:
        return np.bincount(stratum[flags], minlength=len(names)) > 0

    if (uncovered := ~having(usable)).any():
        warn(
            f"Stratum {listing(names[uncovered])} has no usable site. Its miles are not covered: "
            "its fish are unknown, not zero, and are not in the total."
        )
    if (empty := having(random) & ~having(random & (z > 0))).any():
        warn(
            f"Stratum {listing(names[empty])} has only zeros, so it has no upper limit, and adds "
            "nothing to the total's. Fish may still be present in the miles that were not walked."
        )
    if random.any() and (above := int((z[random] > 0).sum())) < FEW_SITES:
        warn(
            f"Only {above} of {random.sum()} sites are above zero. With fewer than five, no "
            "interval is dependable."
        )
