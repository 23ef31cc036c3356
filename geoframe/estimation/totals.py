"""Design-based totals from a table of sites."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Floats, Integers
from geoframe.errors import InputError, check_choice, check_columns, listing, warn
from geoframe.estimation.estimate import Estimate
from geoframe.estimation.ground import ground_of
from geoframe.estimation.intervals import INTERVALS, limits, satterthwaite
from geoframe.estimation.variance import VARIANCES, neighbourhoods, stratum_variance
from geoframe.io.layers import point_coordinates
from geoframe.io.text import as_text, make_room

ONLY_STRATUM = "all"
ZERO_STATUSES = ("assume_zero", "non_target")

_FEW_SITES = 5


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
        empty value is zero; any other is an error. Rows whose `use` is ``census`` add no variance.
    value
        The column of fish or redds per mile.
    by
        Columns whose groups make the rows of the result's table, in place of the strata.
    variance
        ``"local"`` (Stevens and Olsen 2003) or ``"independent"`` (Hansen and Hurwitz). By default
        it is local, except for ``pps`` sites and tables without geometry.
    interval
        ``"log"`` (log-normal), ``"t"`` or ``"normal"``.

    Returns
    -------
    Estimate
        A stratum without a usable site has an empty estimate in the table, and is not in the
        total. `details` has ``degrees_of_freedom`` and ``nonzero_sites``.

    Examples
    --------
    >>> sites = pd.DataFrame({"weight": 10.0, "density": [4, 8, 12, 6, 10]})
    >>> total = estimate_total(sites)
    >>> total.estimate, round(total.standard_error, 1)
    (400.0, 70.7)
    """
    check_choice("interval", interval, INTERVALS)
    if variance is not None:
        check_choice("variance", variance, VARIANCES)
    columns = [by] if isinstance(by, str) else list(by or [])
    check_columns("The sites table", sites.columns, ["weight", value, *columns])
    if sites.empty:
        raise InputError("The sites table has no rows. Give at least one site.")
    weight, z = _weighted_values(sites, value)
    labels = sites.assign(stratum=_strata(sites))
    stratum, strata = _groups(labels, ["stratum"])
    group, table = _groups(labels, columns) if columns else (stratum, strata.copy())
    usable = weight > 0
    random = usable & ~_is(sites, "use", ["census"])
    place = _coordinates(sites, random, variance)
    independent = _is(sites, "method", ["pps"]) if variance is None else np.zeros_like(usable)

    # One row a group and a last for the total; one column a stratum.
    variances = np.zeros((len(table) + 1, len(strata)))
    estimators: list[set[str]] = [set() for _ in range(len(table) + 1)]
    for index, name in enumerate(strata["stratum"]):
        rows = np.flatnonzero(random & (stratum == index))
        if not len(rows):
            continue
        wants_local = place is not None and not independent[rows].any()
        local = None
        if place is not None and wants_local:
            local = neighbourhoods(place[0][rows], place[1][rows], weight[rows])
        domains = {int(g): z[rows] * (group[rows] == g) for g in np.unique(group[rows])}
        used = set()
        for row, inside in {**domains, len(table): z[rows]}.items():
            variances[row, index], estimator = stratum_variance(inside, local)
            estimators[row].add(estimator)
            used.add(estimator)
        _warn_of_fallback(name, len(rows), wants_local and "independent" in used)

    def summed(values: Floats | Flags) -> Floats:
        return np.append(np.bincount(group, values, len(table)), values.sum())

    count, nonzero = summed(usable).astype(int), summed(z != 0).astype(int)
    total = np.where(count > 0, summed(z), np.nan)
    error = np.where(count > 0, np.sqrt(variances.sum(axis=1)), np.nan)
    sizes = np.bincount(stratum[random], minlength=len(strata))
    degrees = satterthwaite(variances, np.maximum(sizes - 1.0, 0))
    lower, upper = limits(total, error, degrees, interval)
    results = pd.DataFrame(
        {
            "sites": count,
            "miles": summed(weight),
            "estimate": total,
            "standard_error": error,
            "lower": lower,
            "upper": upper,
            "degrees_of_freedom": np.where(count > 0, degrees, np.nan),
            "nonzero_sites": nonzero,
            "variance": [" and ".join(sorted(used)) for used in estimators],
            "note": _notes(count, nonzero, summed(random)),
        }
    )
    _warn_of_gaps(strata["stratum"], stratum, usable, random, z)
    return Estimate(
        float(total[-1]),
        float(error[-1]),
        float(lower[-1]),
        float(upper[-1]),
        make_room(table, results.columns).join(results[:-1]),
        {"degrees_of_freedom": float(degrees[-1]), "nonzero_sites": int(nonzero[-1])},
    )


def _is(sites: pd.DataFrame, column: str, values: Sequence[str]) -> Flags:
    if column not in sites.columns:
        return np.zeros(len(sites), dtype=bool)
    return np.asarray(sites[column].isin(values))


def _refuse(sites: pd.DataFrame, bad: Flags, column: str, problem: str) -> None:
    if bad.any():
        names = sites["site_id"][bad] if "site_id" in sites.columns else sites.index[bad]
        kind = "site" if "site_id" in sites.columns else "index"
        raise InputError(
            f'The sites table, {kind} {listing(names)}, column "{column}": found '
            f"{listing(sites[column][bad].unique())}, but {problem}"
        )


def _weighted_values(sites: pd.DataFrame, value: str) -> tuple[Floats, Floats]:
    weight, density = (
        pd.to_numeric(sites[column], errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        for column in ("weight", value)
    )
    bad = ~(np.isfinite(weight) & (weight >= 0))
    _refuse(sites, bad, "weight", "a weight must be a number, 0 or more.")
    if "status" not in sites.columns:
        _refuse(
            sites,
            _is(sites, "use", ["over"]) & (weight > 0),
            "use",
            "reserves counted at their drawn weight make the total too large. Pass the sites "
            "through apply_status, or keep only the base sites.",
        )
    zero = _is(sites, "status", ZERO_STATUSES)
    _refuse(sites, zero & (density > 0), value, "its status counts as zero. Correct one of them.")
    density = np.where(zero | (weight == 0), 0.0, density)
    _refuse(
        sites,
        ~np.isfinite(density),
        value,
        "a site with weight needs a number. If it was not surveyed, give it that status in "
        "apply_status, which moves its weight to the others.",
    )
    _refuse(sites, density < 0, value, "a density must be 0 or more. Correct it.")
    return weight, weight * density


def _strata(sites: pd.DataFrame) -> pd.Series | str:
    if "stratum" not in sites.columns:
        return ONLY_STRATUM
    _refuse(sites, np.asarray(sites["stratum"].isna()), "stratum", "every site needs one.")
    return as_text(sites["stratum"])


def _groups(sites: pd.DataFrame, columns: list[str]) -> tuple[Integers, pd.DataFrame]:
    """Each row's group, and the groups' labels. An empty label is a group like any other."""
    labels = pd.DataFrame(sites[columns]).reset_index(drop=True)
    group = labels.groupby(columns, dropna=False, observed=True).ngroup().to_numpy()
    return group, labels.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)


def _coordinates(
    sites: pd.DataFrame, random: Flags, variance: str | None
) -> tuple[Floats, Floats] | None:
    """Where the sites are, if the local variance may be used."""
    if variance == "independent":
        return None
    if not isinstance(sites, gpd.GeoDataFrame) or sites.active_geometry_name is None:
        if variance == "local":
            raise InputError(
                "The local variance needs the sites' points. Give a GeoDataFrame, or use "
                'variance="independent".'
            )
        if _is(sites, "method", ["grts", "network"]).any():
            warn("The sites have no points, so the independent variance is used, not the local.")
        return None
    x, y = point_coordinates(shapely.centroid(np.asarray(sites.geometry.array)))
    _refuse(
        sites,
        random & ~np.isfinite(x + y),
        sites.active_geometry_name,
        'the local variance needs every point. Add it, or use variance="independent".',
    )
    geographic = sites.crs is not None and sites.crs.is_geographic
    return ground_of(sites.crs).plane(x, y) if geographic else (x, y)


def _notes(count: Integers, nonzero: Integers, random: Floats) -> list[str]:
    cases = {
        "no usable site: not covered": count == 0,
        "census: no sampling error": random == 0,
        "one site: the variance is a rough bound": (random == 1) & (nonzero > 0),
        "only zeros: fish may still be present": nonzero == 0,
        f"under {_FEW_SITES} sites above zero: the interval is not dependable": nonzero
        < _FEW_SITES,
    }
    return list(np.select(list(cases.values()), list(cases), "").tolist())


def _warn_of_fallback(stratum: str, sites: int, fell_back: bool) -> None:
    if sites == 1:
        warn(
            f'Stratum "{stratum}" has a single site, so its variance is taken as its total '
            "squared. Survey at least two sites in each stratum."
        )
    elif fell_back:
        cause = "has under four sites" if sites < 4 else "has a negative local variance"
        warn(f'Stratum "{stratum}" {cause}, so the independent variance is used there.')


def _warn_of_gaps(
    names: pd.Series, stratum: Integers, usable: Flags, random: Flags, z: Floats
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
            f"Stratum {listing(names[empty])} has only zeros, which gives a standard error of 0. "
            "Fish may still be present in the miles that were not walked."
        )
    if random.any() and (above := int((z[random] > 0).sum())) < _FEW_SITES:
        warn(
            f"Only {above} of {random.sum()} sites are above zero. With fewer than five, no "
            "interval is dependable."
        )
