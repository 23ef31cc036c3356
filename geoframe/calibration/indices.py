"""Indices of abundance from spawning surveys, by survey set and year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoframe.counts.curves import site_curves
from geoframe.counts.daily import daily_counts, with_curves
from geoframe.counts.selection import read_years, season_years, select
from geoframe.counts.visits import live_and_dead, read_visits
from geoframe.errors import InputError, check_positive, counted, listing, warn
from geoframe.io.tables.labels import read_labels
from geoframe.io.tables.table import TableSource, read_table

STANDARD, POOLED = "standard", "pooled"
_COUNTS = ["live", "dead", "visible_redds"]
# The indices that each site has by itself, whatever set it is in.
SITE_INDICES = (
    *("peak_per_mile", "live_auc_per_mile", "peak_redds_per_mile", "redd_auc_per_mile"),
    *("dead_per_mile", "peak_dead_per_mile"),
)
_SITE_SYNONYMS = {"miles": ["length_miles", "miles_surveyed", "surveyed_miles"]}
_MOST_WALKED = 1.1  # of a site's miles, which a crew measures only roughly
_SERIES = ["survey_set", "index"]


@dataclass(frozen=True, eq=False)
class SiteValues:
    """A row for each `survey_set`, `index`, `year` and `site_id`, with its `value` and `miles`.

    `listed` is the number of sites that the set should have that year.
    """

    rows: pd.DataFrame

    def indices(self, *, totals: bool) -> pd.DataFrame:
        """The table of `survey_indices`, and whether each index is always of the `same_sites`."""
        series = self.rows.groupby(_SERIES, sort=False)
        years_walked = self.rows.groupby([*_SERIES, "site_id"])["year"].transform("size")
        rows = self.rows.assign(same_sites=years_walked == series["year"].transform("nunique"))
        means = rows.groupby([*_SERIES, "year"], sort=False, as_index=False).agg(
            value=("value", "mean"),
            sites=("value", "size"),
            standard_deviation=("value", "std"),
            standard_error=("value", "sem"),
            same_sites=("same_sites", "all"),
        )
        table = pd.concat([means, *_totals(rows)]) if totals else means
        order = np.lexsort((table["year"], table.groupby(_SERIES, sort=False).ngroup()))
        return table.iloc[order].reset_index(drop=True)

    def by_year(self, index: str) -> pd.DataFrame:
        """One of `SITE_INDICES`, with a row a year and a column a site."""
        return self.rows[self.rows["index"] == index].pivot_table("value", "year", "site_id")


def survey_indices(
    visits: TableSource,
    sites: TableSource,
    *,
    residence_days: float = 11.3,
    redd_life_days: float = 1.0,
    tail: float | str = 7.0,
    totals: bool = False,
    species: str | None = None,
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
    totals
        Also give each count added over the sites, such as `dead_total`, and that over their miles,
        such as `dead_total_per_mile`.
    species
        Which species, where the tables hold several. ``"all"`` pools them.

    Returns
    -------
    pandas.DataFrame
        `survey_set`, `index`, `year`, `value`, the `sites` that the value is a mean of, their
        `standard_deviation`, and the value's `standard_error`. The indices are `peak_per_mile`,
        `peak_per_mile_by_week`, `live_auc_per_mile`, `peak_redds_per_mile`, `redd_auc_per_mile`,
        `dead`, `dead_per_mile`, `peak_dead_per_mile` and `peak_dead_per_mile_by_week`.

    Notes
    -----
    Riggers et al. (2003). A peak is of live and dead fish together. "By week" takes the week, from
    Monday, whose mean over the sites then walked is highest. A visit with only one of live and dead
    has at least that many fish; otherwise a blank count is never a zero.

    Examples
    --------
    >>> visits = pd.DataFrame({"site_id": ["a", "b"], "date": "2025-11-03", "dead": [2, 6]})
    >>> sites = pd.DataFrame({"site_id": ["a", "b"], "miles": [0.5, 1.0]})
    >>> survey_indices(visits, sites)[["index", "value"]].values.tolist()[:2]
    [['dead', 4.0], ['dead_per_mile', 5.0]]
    """
    values = site_values(visits, sites, residence_days, redd_life_days, tail, species)
    return values.indices(totals=totals).drop(columns="same_sites")


def site_values(
    visits: TableSource,
    sites: TableSource,
    residence_days: float,
    redd_life_days: float,
    tail: float | str,
    species: str | None,
) -> SiteValues:
    """What each site adds to each index."""
    check_positive("redd_life_days", redd_life_days)
    counts = read_visits(visits, required=(), species=species)
    counts = counts[counts[_COUNTS].notna().any(axis=1)]
    if counts.empty:
        raise InputError(f"The visits have no count under {listing(_COUNTS)}. Add one of those.")
    counts = counts.assign(year=season_years(counts["date"]).astype("Int64"))
    _warn_of_late_seasons(counts)
    members = _members(sites, counts, species)
    counts = _expanded(counts, members)
    counts["fish"] = _fish(counts)
    counts["live_auc"] = _areas(counts, "live", residence_days, tail) / residence_days
    # Redds take the fish's tail, unless that is a whole life and they have one of their own.
    redd_tail_days = (
        residence_days if redd_life_days == 1 or tail != "residence" else redd_life_days
    )
    counts["redd_auc"] = _areas(counts, "visible_redds", redd_tail_days, tail) / redd_life_days
    found = []
    for (survey_set, year), rows in members.groupby(["survey_set", "year"], sort=False):
        miles = rows.set_index("site_id")["miles"]
        season = counts[(counts["year"] == year) & counts["site_id"].isin(miles.index)]
        wide = pd.DataFrame(_by_site(season, miles), miles.index)
        values = wide.assign(miles=miles).reset_index().melt(["site_id", "miles"], var_name="index")
        sizes = {"walked": len(rows), "listed": max(rows["listed"].max(), len(rows))}
        found.append(values.dropna().assign(survey_set=survey_set, year=year, **sizes))
    table = pd.concat(found, ignore_index=True)
    _warn_of_missing_sites(table)
    return SiteValues(table)


def _expanded(visits: pd.DataFrame, members: pd.DataFrame) -> pd.DataFrame:
    """A row for each site and day, with its species added and expanded to the site's miles."""
    site = ["site_id", "year"]
    miles = visits[site].join(members.groupby(site)["miles"].max(), on=site)["miles"]
    walked = visits["surveyed_miles"] / miles
    if (long := walked > _MOST_WALKED).any():
        warn(
            f"Site {listing(visits['site_id'][long].unique())} has visits that walked more than "
            "its miles, so its density is too high. Correct one of the two."
        )
    days, _ = with_curves(visits.assign(coverage=visits["coverage"].fillna(walked)), site)
    whole = {}
    for column in _COUNTS:
        daily = daily_counts(days, column, None).set_index(["curve", "day"])["expanded"]
        whole[column] = days.join(daily, on=["curve", "day"])["expanded"]
    visits = visits.assign(**whole, efficiency=np.nan, coverage=np.nan, surveyed_miles=np.nan)
    return visits.assign(pool=-1)[~days.duplicated(["curve", "day"])]


def _fish(counts: pd.DataFrame) -> pd.Series:
    """Each visit's live and dead fish together, where the table has counts of both."""
    if not counts[["live", "dead"]].notna().any().all():
        return pd.Series(np.nan, counts.index)
    if (half := counts["live"].isna() != counts["dead"].isna()).any():
        first = counts[half].iloc[0]
        warn(
            f"{counted(half.sum(), 'visit')} with a blank for live or for dead fish, the first to "
            f"{first['site_id']} on {first['date']:%Y-%m-%d}, may hold more fish than the peak "
            "shows. Write 0 where none were seen."
        )
    return live_and_dead(counts)


def _totals(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each count added over a set's sites, where none is missing, and that over their miles."""
    rows = rows[rows["index"].isin(SITE_INDICES)]
    name = rows["index"].str.removesuffix("_per_mile") + "_total"
    rows = rows.assign(index=name, value=rows["value"] * rows["miles"])
    keys = [*_SERIES, "year"]
    sums = rows.groupby(keys)[["value", "miles"]].transform("sum")
    rows["miss"] = rows["value"] - rows["miles"] * sums["value"] / sums["miles"]
    sets = rows.groupby(keys, sort=False, as_index=False).agg(
        value=("value", "sum"),
        sites=("value", "size"),
        standard_deviation=("value", "std"),
        same_sites=("same_sites", "all"),
        miles=("miles", "sum"),
        miss=("miss", "std"),
        listed=("listed", "max"),
    )
    miles, miss, whole = sets.pop("miles"), sets.pop("miss"), sets["sites"] == sets.pop("listed")
    root = np.sqrt(sets["sites"])
    per_mile = sets.assign(
        index=sets["index"] + "_per_mile",
        value=sets["value"] / miles,
        standard_deviation=miss * sets["sites"] / miles,
        standard_error=miss * root / miles,
    )
    return sets.assign(standard_error=sets["standard_deviation"] * root)[whole], per_mile


def _warn_of_late_seasons(counts: pd.DataFrame) -> None:
    """One early visit, or one wrong date, can move every season's start into the year before."""
    first = counts.groupby("year")["date"].min()
    if len(late := first[first.dt.year != first.index]):
        warn(
            f"The visits from {late.iloc[0]:%Y-%m-%d} on are taken as the season of "
            f"{late.index[0]}, because other seasons start before New Year. Check their dates, "
            "and that each escapement is under the year in which its season could start."
        )


def _warn_of_missing_sites(rows: pd.DataFrame) -> None:
    """Warn where a mean is of only some of its set's sites, and so unlike other years'."""
    keys = [*_SERIES, "year", "walked", "listed"]
    table = rows.groupby(keys, sort=False).size().reset_index(name="sites")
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


def _areas(visits: pd.DataFrame, column: str, life_days: float, tail: float | str) -> pd.Series:
    """For each visit, the area under its site's curve of that season, if the curve qualifies."""
    curve = visits["site_id"] + " in " + visits["year"].astype("str")
    named = visits.assign(site_id=curve, live=visits[column])
    # Each season apart, since a site's visits are judged by the run that the others saw.
    seasons = [rows for _, rows in named.groupby("year") if rows["live"].notna().any()]
    if not seasons:
        return visits[column]
    curves = pd.concat(site_curves(rows, life_days, tail) for rows in seasons)
    return curve.map(curves.set_index("site_id").query("qualified")["fish_days"]).astype(float)


def _by_site(visits: pd.DataFrame, miles: pd.Series) -> dict[str, pd.Series]:
    """For each index, the sites' values that it is the mean of."""
    sites = visits.groupby("site_id")
    weeks = visits.groupby(["site_id", visits["date"].dt.to_period("W")])

    def peak_week(column: str) -> pd.Series:
        density = weeks[column].max().unstack().div(miles, axis="index")
        means = density.mean().dropna()
        return density[means.idxmax()] if len(means) else means

    dead = sites["dead"].sum(min_count=1)
    return {
        "peak_per_mile": sites["fish"].max() / miles,
        "peak_per_mile_by_week": peak_week("fish"),
        "live_auc_per_mile": sites["live_auc"].first() / miles,
        "peak_redds_per_mile": sites["visible_redds"].max() / miles,
        "redd_auc_per_mile": sites["redd_auc"].first() / miles,
        "dead": dead,
        "dead_per_mile": dead / miles,
        "peak_dead_per_mile": sites["dead"].max() / miles,
        "peak_dead_per_mile_by_week": peak_week("dead"),
    }


def _members(sites: TableSource, counts: pd.DataFrame, species: str | None) -> pd.DataFrame:
    """A row for each set, year and site that has counts, with its miles and the set's size."""
    table = read_table(sites, "sites", ["site_id", "miles"], synonyms=_SITE_SYNONYMS)
    select(table, species=species, dates=None, several=("year",))
    table.know("site_id", counts["site_id"])
    sets = read_labels(table, "survey_set").fillna("all").str.casefold()
    rows = pd.DataFrame({"site_id": table.ids("site_id", required=True), "survey_set": sets})
    if table.has("year"):
        rows["year"] = read_years(table).astype("Int64")
    table.reject(rows.duplicated(keep=False), "site_id", "another row repeats it. Keep one.")
    rows["miles"] = table.numbers("miles", required=True)
    table.reject(rows["miles"] <= 0, "miles", "it must be above 0. Correct it.")
    site = rows.groupby([key for key in ("site_id", "year") if key in rows])["miles"]
    table.reject(site.transform("nunique") > 1, "miles", "its other row has another. Keep one.")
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
