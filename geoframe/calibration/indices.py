"""Nine indices of abundance from spawning surveys, by survey set and year."""

import pandas as pd

from geoframe.counts.curves import site_curves
from geoframe.counts.visits import read_visits, season_years
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import Table, TableSource, read_table

STANDARD, POOLED = "standard", "pooled"
_COUNTS = ["live", "dead", "visible_redds"]


def survey_indices(
    visits: TableSource,
    sites: TableSource,
    *,
    residence_days: float = 11.3,
    redd_life_days: float = 1.0,
    tail: float | str = 7.0,
) -> pd.DataFrame:
    """Work out each survey set's indices for each year.

    Parameters
    ----------
    visits
        A path or a table with `site_id`, `date`, and any of `live`, `dead` and `visible_redds`.
        It may hold many seasons.
    sites
        A path or a table with `site_id` and `miles`, and optionally `survey_set` (such as
        standard, mainstem or tributary) and `year`. A site in two sets has a row for each.
        Where two sets or more are not ``standard``, they also make up the set ``pooled``.
    residence_days, tail
        As for `area_under_curve`.
    redd_life_days
        How long a redd stays visible. Left at 1, the redd AUC is in redd-days.

    Returns
    -------
    pandas.DataFrame
        `survey_set`, `index`, `year`, `value`, and the `sites` that the value is a mean of. The
        indices are `peak_per_mile`, `peak_per_mile_by_week`, `live_auc_per_mile`,
        `peak_redds_per_mile`, `redd_auc_per_mile`, `dead`, `dead_per_mile`, `peak_dead_per_mile`
        and `peak_dead_per_mile_by_week`.

    Notes
    -----
    Riggers et al. (2003). A peak is of live and dead fish together. "By week" takes the week, from
    Monday, whose mean over the sites then walked is highest. A blank count is never a zero.

    Examples
    --------
    >>> visits = pd.DataFrame({"site_id": ["a", "b"], "date": "2025-11-03", "dead": [2, 6]})
    >>> sites = pd.DataFrame({"site_id": ["a", "b"], "miles": [0.5, 1.0]})
    >>> survey_indices(visits, sites)[["index", "value"]].values.tolist()[:2]
    [['dead', 4.0], ['dead_per_mile', 5.0]]
    """
    check_positive("redd_life_days", redd_life_days)
    counts = read_visits(visits, required=())
    counts = counts[counts[_COUNTS].notna().any(axis=1)]
    if counts.empty:
        raise InputError(f"The visits have no count under {listing(_COUNTS)}. Add one of those.")
    counts = counts.assign(year=season_years(counts["date"]), fish=counts["live"] + counts["dead"])
    if (
        counts[["live", "dead"]].notna().any().all()
        and (half := counts["live"].isna() != counts["dead"].isna()).any()
    ):
        warn(
            f"{counted(half.sum(), 'visit')} with a blank for live or for dead fish, the first in "
            f"row {half.idxmax()}, cannot be a peak of both. Write 0 where none were seen."
        )
    _warn_of_late_seasons(counts)
    members = _members(sites, counts)
    found = []
    for (survey_set, year), rows in members.groupby(["survey_set", "year"], sort=False):
        miles = rows.set_index("site_id")["miles"]
        season = counts[(counts["year"] == year) & counts["site_id"].isin(miles.index)]
        for name, values in _by_site(season, miles, residence_days, redd_life_days, tail).items():
            if values.notna().any():
                found.append((survey_set, name, year, values.mean(), values.count()))
    table = pd.DataFrame(found, columns=["survey_set", "index", "year", "value", "sites"])
    _warn_of_missing_sites(table, members)
    series = table.groupby(["survey_set", "index"], sort=False).ngroup()
    return table.assign(n=series).sort_values(["n", "year"], ignore_index=True).drop(columns="n")


def _warn_of_late_seasons(counts: pd.DataFrame) -> None:
    """One early visit, or one wrong date, can move every season's start into the year before."""
    first = counts.groupby("year")["date"].min()
    if len(late := first[first.dt.year != first.index]):
        warn(
            f"The visits from {late.iloc[0]:%Y-%m-%d} on are taken as the season of "
            f"{late.index[0]}, because other seasons start before New Year. Check their dates, "
            "and that each escapement is under the year in which its season could start."
        )


def _warn_of_missing_sites(table: pd.DataFrame, members: pd.DataFrame) -> None:
    """Warn where a mean is of only some of its set's sites, and so unlike other years'."""
    sizes = members.groupby(["survey_set", "year"])["listed"].agg(walked="size", listed="max")
    table = table.merge(sizes.reset_index())
    weekly = table["index"].str.endswith("by_week")
    problems = {
        "Under half the sites were walked in the peak week of": (
            weekly & (table["sites"] < table["walked"] / 2)
        ),
        "Some listed sites have too few counts for an index, and are not in its mean, in": (
            ~weekly & (table["sites"] < table["listed"])
        ),
    }
    places = table["survey_set"] + " " + table["year"].astype("str")
    for problem, found in problems.items():
        if found.any():
            warn(f"{problem} {listing(places[found].unique())}.")


def _by_site(
    visits: pd.DataFrame,
    miles: pd.Series,
    residence_days: float,
    redd_life_days: float,
    tail: float | str,
) -> dict[str, pd.Series]:
    """For each index, the sites' values that it is the mean of."""
    sites = visits.groupby("site_id")
    weeks = visits.groupby(["site_id", visits["date"].dt.to_period("W")])

    def peak_week(column: str) -> pd.Series:
        density = weeks[column].max().unstack().div(miles, axis="index")
        means = density.mean().dropna()
        return density[means.idxmax()] if len(means) else means

    def area(column: str) -> pd.Series:
        curves = site_curves(visits.assign(live=visits[column]), residence_days, tail)
        return curves.set_index("site_id").query("qualified")["fish_days"] / miles

    dead = sites["dead"].sum(min_count=1)
    return {
        "peak_per_mile": sites["fish"].max() / miles,
        "peak_per_mile_by_week": peak_week("fish"),
        "live_auc_per_mile": area("live") / residence_days,
        "peak_redds_per_mile": sites["visible_redds"].max() / miles,
        "redd_auc_per_mile": area("visible_redds") / redd_life_days,
        "dead": dead,
        "dead_per_mile": dead / miles,
        "peak_dead_per_mile": sites["dead"].max() / miles,
        "peak_dead_per_mile_by_week": peak_week("dead"),
    }


def _members(sites: TableSource, counts: pd.DataFrame) -> pd.DataFrame:
    """A row for each set, year and site that has counts, with its miles and the set's size."""
    table = read_table(sites, "sites", ["site_id", "miles"])
    sets = read_labels(table, "survey_set").fillna("all").str.casefold()
    rows = pd.DataFrame({"site_id": table.ids("site_id", required=True), "survey_set": sets})
    if table.has("year"):
        rows["year"] = read_years(table)
    table.reject(rows.duplicated(keep=False), "site_id", "another row repeats it. Keep one.")
    rows["miles"] = table.numbers("miles", required=True)
    table.reject(rows["miles"] <= 0, "miles", "it must be above 0. Correct it.")
    table.reject(sets == POOLED, "survey_set", "that set is made from the others. Name its own.")
    table.check()

    walked = counts[["site_id", "year"]].drop_duplicates()
    keys = [key for key in ("survey_set", "year") if key in rows.columns]
    members = rows.assign(listed=rows.groupby(keys)["site_id"].transform("size")).merge(walked)
    listed = pd.MultiIndex.from_frame(members[["site_id", "year"]])
    if len(strays := walked[~pd.MultiIndex.from_frame(walked).isin(listed)]):
        names = strays["site_id"] + " in " + strays["year"].astype("str")
        raise InputError(
            f"{table.name} has no row for {listing(names)}, first visited in row {strays.index[0]} "
            "of the visits. Add it, or correct the id."
        )
    if len(idle := rows["site_id"][~rows["site_id"].isin(walked["site_id"])].unique()):
        warn(f"{table.name}: no counts for {listing(idle)}, so they are in no index.")
    random = members[members["survey_set"] != STANDARD]
    if random["survey_set"].nunique() < 2:
        return members
    pooled = random.assign(survey_set=POOLED, listed=0).drop_duplicates(["site_id", "year"])
    return pd.concat([members, pooled])


def read_years(table: Table) -> pd.Series:
    """Read the column `year`: the year in which a season starts."""
    year = table.numbers("year", required=True)
    bad = year.notna() & ~(year.between(1800, 2200) & (year % 1 == 0))
    table.reject(bad, "year", "it must be the year in which the season starts, such as 2025.")
    return year.mask(bad).astype("Int64")
