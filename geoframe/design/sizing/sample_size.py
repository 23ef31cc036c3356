"""How many sites a target precision needs (Jacobs and Nickelson 1998)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, special

from geoframe.design.sizing.allocation import LEAST_SITES, share_out
from geoframe.design.sizing.past_seasons import Seasons, pooled_deviations, stratum_moments
from geoframe.errors import InputError, check_choice, check_precision, listing, warn
from geoframe.frame.frame import TOTAL
from geoframe.io.cells.text import cell_text
from geoframe.io.tables.table import TableSource

ALLOCATIONS = ("miles", "neyman")

_FEW_SITES = 10
_CURVE_POINTS = 60


@dataclass(frozen=True, eq=False)
class SampleSize:
    """The sites needed.

    Attributes
    ----------
    table
        A row for each stratum, each group and the total: `level`, `name`, `target_percent`,
        `seasons`, `past_sites` (their mean), and the formula's `sites` and `sites_worst_season`.
        Then `sites_as_reported`, at which a season's report would give the target: it takes
        Student's t, on no more degrees of freedom than sites with fish, where the formula takes 2.
    allocation
        How each group's sites, and the total's, are shared among strata.
    curve
        `precision_percent` and `reported_percent` against `sites`, for each row of the table.
    """

    table: pd.DataFrame
    allocation: pd.DataFrame
    curve: pd.DataFrame

    def __repr__(self) -> str:
        return str(self.table.to_string(index=False, float_format="{:,.4g}".format))


def sample_size(
    seasons: Seasons,
    *,
    target: float = 30,
    overall: float | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    allocation: str = "miles",
    stratum_miles: TableSource | None = None,
    species: str | None = None,
    year: int | None = None,
) -> SampleSize:
    """Work out the usable sites needed for a 95 % interval of a given relative half-width.

    With B the target, strata of m miles that get shares w of the sample need
    Σ(m²s²/w) / [(B²/4)(Σmȳ)²] sites, which for one stratum is 4s² / (B²ȳ²). Each season is worked
    out on its own, and the results are averaged. The formula is for independent draws at even
    intensity, so spread sites usually do somewhat better. Add reserves for sites that will be lost.

    Parameters
    ----------
    seasons
        One table of sites or several, with `density`, and `stratum` and `weight` where there are
        strata. In place of `density` it may have `spawners` or `redds`, with the site's `miles`.
        A `year` column parts one table into seasons.
    target, overall
        The half-width in percent, for each stratum and group, and for the total if that differs.
        A value below 1 is a fraction: 0.3 and 30 are the same.
    groups
        The strata of each group, by the group's name.
    allocation
        How a group's sites are shared: by ``"miles"``, or ``"neyman"``, by miles × s.
    stratum_miles
        For sites without `weight`: a table of `stratum` and `miles`, and perhaps `year`.
    species, year
        The species, where the tables hold several, and one season alone to plan from.

    Examples
    --------
    >>> past = pd.DataFrame({"density": [0, 0, 5, 10, 35, 0, 0, 5, 10, 35]})
    >>> sample_size(past, target=30).table["sites"].tolist()
    [84, 84]
    """
    check_choice("allocation", allocation, ALLOCATIONS)
    each = _percent("target", target)
    moments = stratum_moments(seasons, species=species, year=year, stratum_miles=stratum_miles)
    strata = sorted(moments["stratum"].unique())
    _warn_of_thin_data(moments, strata)
    wanted = [("stratum", name, [name], each) for name in strata]
    wanted += [("group", g, _members(g, of, strata), each) for g, of in (groups or {}).items()]
    wanted += [(TOTAL, TOTAL, strata, each if overall is None else _percent("overall", overall))]

    shares = moments[moments["sites"] > 1].groupby("stratum")["miles"].mean()
    if allocation == "neyman":
        shares *= pooled_deviations(moments).clip(lower=1e-12)
    rows, parts, curves = [], [], []
    for level, name, members, percent in wanted:
        inside = moments[moments["stratum"].isin(members) & moments["variance"].notna()]
        spread = _relative_variances(inside, shares)
        own = shares[shares.index.isin(members)]
        needed = 4 * spread / (percent / 100) ** 2
        whole = np.ceil(np.array([needed.mean(), needed.max()]) - 1e-9)
        sites, worst = np.maximum(whole, LEAST_SITES * len(own))
        past = inside.groupby("season")["sites"].sum().mean()
        if not sites > 0:
            rows.append((level, name, percent, len(spread), past, sites, worst, sites))
            continue
        degrees = np.minimum(inside["with_fish"], inside["sites"] - 1).sum() / inside["sites"].sum()
        reported = max(sites, np.ceil(sites_for(percent / 100, spread.mean(), degrees)))
        rows.append((level, name, percent, len(spread), past, sites, worst, reported))
        if level == "stratum" and inside["sites"].max() < (miles := inside["miles"].max()) < sites:
            warn(
                f'Stratum "{name}" needs {sites:,.0f} sites on {miles:,.0f} miles. Walking all of '
                "it would take less, and have no sampling error."
            )
        if level != "stratum":
            totals = {"sites": sites, "sites_as_reported": reported}
            shared = {key: share_out(int(n), own.to_numpy()) for key, n in totals.items()}
            parts.append(pd.DataFrame({"stratum": own.index, "group": name, **shared}))
        effort = np.geomspace(LEAST_SITES, 2 * max(sites, past), _CURVE_POINTS)
        effort = np.unique(np.r_[effort.round(), sites, reported]).astype(int)
        cv = 100 * np.sqrt(spread.mean() / effort)
        student = special.stdtrit(np.maximum(degrees * effort, 1), 0.975)
        curve = {"sites": effort, "precision_percent": 2 * cv, "reported_percent": student * cv}
        curves.append(pd.DataFrame({"level": level, "name": name, **curve}))
    if not parts:
        raise InputError(
            "No past season has a stratum with fish and at least two random sites, so there is no "
            "variance to plan from. Give another season."
        )
    counts = dict.fromkeys(["sites", "sites_worst_season", "sites_as_reported"], "Int64")
    columns = ["level", "name", "target_percent", "seasons", "past_sites", *counts]
    table = pd.DataFrame(rows, columns=columns).astype(counts)
    return SampleSize(
        table, pd.concat(parts, ignore_index=True), pd.concat(curves, ignore_index=True)
    )


def sites_for(target: float, squared_cv: float, degrees: float) -> float:
    """The sites at which Student's t times the CV is `target`, from one site's share of both.

    >>> round(sites_for(0.3, 1.0, np.inf)), round(sites_for(0.3, 1.0, 0.2))
    (43, 54)
    """

    def excess(sites: float) -> float:
        student = special.stdtrit(max(degrees * sites, 1), 0.975)
        return float(student**2 * squared_cv / target**2 - sites)

    return float(optimize.brentq(excess, 1, excess(1) + 1)) if excess(1) > 0 else 1.0


def _relative_variances(moments: pd.DataFrame, shares: pd.Series) -> pd.Series:
    """The squared CV of the total from one site, for each season that had fish."""
    season = moments["season"]
    share = moments["stratum"].map(shares).astype(float).where(moments["sites"] > 0)
    share /= share.groupby(season).transform("sum")
    variance = (moments["miles"] ** 2 * moments["variance"] / share).groupby(season).sum()
    total = moments["total"].groupby(season).sum()
    return (variance / total**2)[total > 0]


def _percent(name: str, value: float) -> float:
    return round(100 * check_precision(name, value), 9)


def _members(group: str, members: Sequence[str], strata: list[str]) -> list[str]:
    names = [members] if isinstance(members, str) else [cell_text(name) for name in members]
    if unknown := [name for name in names or [""] if name not in strata]:
        raise InputError(
            f'Group "{group}" has the stratum {listing(unknown)}, which is in no past season. '
            f"Their strata are {listing(strata, 40)}. Correct the name."
        )
    return names


def _warn_of_thin_data(moments: pd.DataFrame, strata: list[str]) -> None:
    every = pd.MultiIndex.from_product([moments["season"].unique(), strata])
    table = moments.set_index(["season", "stratum"]).reindex(every)
    problems = {
        "Under two sites, so left out of that season": table["variance"].isna(),
        "No fish, so no relative precision of its own in that season": table["total"] == 0,
        f"Under {_FEW_SITES} sites, so the variance is rough, and more often too low than too "
        "high": table["sites"].between(2, _FEW_SITES - 1),
    }
    for problem, found in problems.items():
        if found.any():
            warn(f"{problem}: {listing(f'{name} ({season})' for season, name in every[found])}.")
