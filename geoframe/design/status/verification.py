"""After the summer's checks: which reserves and alternate segments to call up next."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from geoframe.counts.selection import select
from geoframe.design.fixed import RANDOM_USES
from geoframe.design.sample import Sample
from geoframe.design.status.summaries import (
    describe_sites,
    group_labels,
    one_spelling,
    recorded_at_sites,
    survey_coverage,
)
from geoframe.design.status.tables import status_of
from geoframe.design.status.weights import NO_ACCESS
from geoframe.errors import InputError, check_whole, listing, warn
from geoframe.frame.settings import column_list
from geoframe.io.cells.text import plain_name
from geoframe.io.tables.table import Table, TableSource, read_table

NO_REASON = "not given"

_CALL_COLUMNS = ["site_id", "stratum", "order", "action", "segment_id", "segment_miles", "note"]


@dataclass(frozen=True, eq=False)
class Verification:
    """Where a sample stands.

    Attributes
    ----------
    call_up
        What to check next, in order. `action` is ``reserve`` or ``alternate``.
    strata
        By stratum: sites `wanted`, `usable`, `unchecked`, `lost`, `called_up`, and still `short`.
    assume_zero
        Assume-zero sites by `stratum` and `reason`, with the miles of their segments.
    sites
        The sample's sites with their `status` and `reason`, where they have one.
    summary
        By group: the share of each `status` and `assume_zero_reason`, and the mean or the shares of
        each further column of the status table. `plain` is over sites, and `weighted` over miles.
    coverage
        By group: the `segments` and `miles` surveyed of each `kind`, and their `share` of it.
    """

    call_up: pd.DataFrame
    strata: pd.DataFrame
    assume_zero: pd.DataFrame
    sites: pd.DataFrame
    summary: pd.DataFrame = field(default_factory=pd.DataFrame)
    coverage: pd.DataFrame = field(default_factory=pd.DataFrame)


def verify(
    sample: Sample,
    status: TableSource,
    *,
    year: int | None = None,
    replace_zeros: bool = False,
    species: str | None = None,
    by: str | Sequence[str] = "stratum",
    describe: Sequence[str] | None = None,
) -> Verification:
    """Say what to call up until each stratum has as many usable sites as it has base sites.

    A site is usable if it is ``surveyed`` or ``assume_zero``. A base site with no status yet is
    expected to be. A ``pps`` site without access tries its alternate segments first: put the last
    one tried in the status table's `segment_id`. Otherwise reserves are called in order. Run it
    again as their statuses come in.

    Parameters
    ----------
    status
        A path or a table, as for `apply_status`.
    year
        The season, for a sample with panels or a table whose column `year` has several.
    replace_zeros
        Call up a reserve for each assume-zero site too. That site still counts in the estimate.
    species
        The species, for a table whose column `species` has several.
    by
        The columns, of the frame or of the status table, that group `summary`. Those of the frame
        group `coverage`.
    describe
        The status table's columns for `summary`. By default, all of numbers or of a few classes.

    Examples
    --------
    >>> import geopandas as gpd, shapely, geoframe as gf
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.3)])
    >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    >>> sample = gf.draw(frame, 4, oversample=2, seed=1)
    >>> status = pd.DataFrame({"site_id": ["all_002"], "status": ["denied"]})
    >>> verify(sample, status).call_up["site_id"].tolist()
    ['all_005']
    """
    year = sample.design.year if year is None else check_whole("year", year)
    known_ids, sample = sample.sites["site_id"], due_in(sample, year)
    table = read_table(status, "status", ["site_id", "status"])
    # Other seasons' rows are not checked, since their sites may have retired.
    select(table, species=species, year=year, dates=None, may_lack=True)
    rows = _season_status(table, known_ids, sample.sites["site_id"], year)
    rows = rows[rows["status"] != "not_needed"].reindex(sample.sites["site_id"])
    given = {c: rows[c].array for c in ("status", "reason", "walked_segment_id")}
    marked = sample.sites.assign(**given).reset_index(drop=True)
    sites = pd.DataFrame(marked[marked["use"].isin(RANDOM_USES)]).sort_values(["stratum", "order"])
    stratum, base, own = sites["stratum"], sites["use"] == "base", sites["status"].notna()

    # What is known of a segment holds for every site on it.
    known = sites[
        own & sites["walked_segment_id"].fillna(sites["segment_id"]).eq(sites["segment_id"])
    ]
    known = known.drop_duplicates("segment_id").set_index("segment_id")
    twin = sites["segment_id"].map(known["site_id"]).astype("str").where(~own)
    for column in ("status", "reason"):
        sites[column] = sites[column].where(own, sites["segment_id"].map(known[column]))
    alternate = _next_alternates(sample, sites)
    moves = alternate["segment_id"].notna()
    usable = sites["status"].isin(["surveyed"] if replace_zeros else ["surveyed", "assume_zero"])
    hopeful = usable | sites["status"].isna() | moves

    wanted = base.groupby(stratum).transform("sum")
    last = sites["order"].where(own).groupby(stratum).transform("max")
    skipped = ~base & ~own & (sites["order"] < last)
    in_use = base | own | skipped | (hopeful.groupby(stratum).cumsum() - hopeful < wanted)
    reserve = in_use & ~base & ~own
    calls = reserve | in_use & moves
    note = np.select(
        [moves, twin.notna(), skipped],
        [
            "alternate of rank " + alternate["rank"].astype("Int64").astype("str"),
            "same segment as " + twin + ": copy its status",
            "skipped: later reserves are in use",
        ],
        "",
    )
    call_up = sites.assign(
        action=np.where(moves, "alternate", "reserve"),
        segment_id=alternate["segment_id"].fillna(sites["segment_id"]),
        segment_miles=alternate["miles"].fillna(sites["segment_miles"]),
        note=note,
    )[calls][_CALL_COLUMNS]

    counts = {
        "wanted": base,
        "usable": in_use & usable & ~calls,
        "unchecked": base & sites["status"].isna(),
        "lost": in_use & ~hopeful,
        "called_up": calls & hopeful,
    }
    strata = pd.DataFrame(counts).groupby(stratum).sum()
    have = strata[["usable", "unchecked", "called_up"]].sum(axis="columns")
    strata["short"] = (strata["wanted"] - have).clip(lower=0)
    if strata["short"].any():
        more = f"draw again with --seed {sample.seed}, --force and more reserves"
        if sample.design.history:
            more = "give the draw file to `geoframe draw` with --force and a larger --oversample"
        remedy = f"Go on with fewer sites, or {more}, which leaves its sites as they are"
        short = listing(strata.index[strata["short"] > 0])
        warn(f"Stratum {short} has run out of reserves. {remedy}.")
    zeros = sites[in_use & (sites["status"] == "assume_zero")].fillna({"reason": NO_REASON})
    zeros["reason"] = one_spelling(zeros["reason"])
    # A second hit on a segment shares what is known of the first.
    checked = marked.assign(surveyed_miles=rows["surveyed_miles"].array)
    checked.update(sites.loc[in_use, ["status", "reason"]])
    checked["recorded_as"] = twin.reindex(checked.index).fillna(checked["site_id"])
    return Verification(
        call_up.reset_index(drop=True),
        strata.reset_index(),
        zeros.groupby(["stratum", "reason"], as_index=False).agg(
            sites=("site_id", "size"), miles=("segment_miles", "sum")
        ),
        marked.drop(columns="walked_segment_id"),
        *_summaries(sample, pd.DataFrame(checked), table, column_list(by), describe),
    )


def _summaries(
    sample: Sample, sites: pd.DataFrame, table: Table, by: list[str], describe: Sequence[str] | None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The summary of the sites, and the coverage of the frame."""
    reaches, site_id = sample.frame.reaches, table.text("site_id")
    by = list(dict.fromkeys(by)) or ["stratum"]

    def by_site(rows: pd.DataFrame) -> pd.DataFrame:
        own = rows.groupby(site_id).first()
        return own.reindex(sites["recorded_as"]).set_axis(sites.index)

    recorded = [c for c in map(plain_name, by) if table.has(c) and c not in sites]
    groups = pd.DataFrame({c: one_spelling(table.text(c)) for c in recorded}, index=table.rows)
    labels = group_labels(sites.join(by_site(groups)), reaches, by)
    values = by_site(recorded_at_sites(table, describe and column_list(describe)))
    values = values.assign(segment_miles=sites["segment_miles"])

    lines = pd.concat([sample.segments, sample.alternates]).drop_duplicates("segment_id")
    segment_id = sites["walked_segment_id"].fillna(sites["segment_id"])
    miles = sites["surveyed_miles"].fillna(segment_id.map(lines.set_index("segment_id")["miles"]))
    own_survey = (sites["status"] == "surveyed") & (sites["recorded_as"] == sites["site_id"])
    walked = sites.assign(segment_id=segment_id, miles=miles)[own_survey]
    coverage = survey_coverage(walked, reaches, [c for c in by if c in reaches] or ["stratum"])
    return describe_sites(sites, values, labels), coverage


def due_in(sample: Sample, year: int | None) -> Sample:
    """One season's sites. A sample that never had panels is the same in any year."""
    if year is not None and (sample.design.panels or sample.design.year is not None):
        return sample.for_year(year)
    if sample.design.panels:
        raise InputError("This sample has panels. Give the year to verify, with --year (year=).")
    return sample


def _season_status(
    table: Table, known: pd.Series, due: pd.Series, year: int | None
) -> pd.DataFrame:
    """The season's statuses, by site."""
    rows = status_of(table, known)
    if len(stray := rows.index.difference(pd.Index(due))):
        warn(
            f"{table.name}: site {listing(stray)} is not due in {year}, so its status is not used. "
            "Check that this is that year's table."
        )
    return rows


def _next_alternates(sample: Sample, sites: pd.DataFrame) -> pd.DataFrame:
    """For each site without access, the first untried alternate that is not known to be closed."""
    tried = sites["walked_segment_id"].fillna(sites["segment_id"])
    listed = sample.alternates
    if listed is None:
        listed = sites[["site_id", "segment_id"]][:0].assign(rank=0, miles=0.0)
    listed = pd.DataFrame(listed[["site_id", "segment_id", "rank", "miles"]])
    pairs = pd.MultiIndex.from_arrays([sites["site_id"], tried])
    rank = listed.set_index(["site_id", "segment_id"])["rank"].reindex(pairs).set_axis(sites.index)
    if (wrong := rank.isna() & (tried != sites["segment_id"])).any():
        raise InputError(
            f'The status table, site {listing(sites["site_id"][wrong])}, column "segment_id": '
            f"found {listing(tried[wrong])}, but that is neither the site's segment nor one of "
            "its alternates. Correct it, or leave it empty."
        )
    closed = sites["status"].isin(NO_ACCESS)
    after = rank.fillna(1).where(closed).set_axis(sites["site_id"]).reindex(listed["site_id"])
    untried = listed[
        (listed["rank"] > after.to_numpy(float)) & ~listed["segment_id"].isin(tried[closed])
    ]
    first = untried.sort_values("rank").drop_duplicates("site_id").set_index("site_id")
    return first.reindex(sites["site_id"]).set_axis(sites.index)
