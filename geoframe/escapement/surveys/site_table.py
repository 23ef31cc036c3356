"""Seasons' surveys from a table of sites and a table of stratum miles, with no geometry."""

import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from geoframe.counts.options import VISIT_KEYS
from geoframe.design.status.tables import with_status
from geoframe.errors import DataWarning, InputError, check_columns, listing, recorded_warnings, warn
from geoframe.escapement.expansion import (
    Areas,
    read_season_status,
    survey_of_sites,
    survey_of_visits,
    visited_sites,
)
from geoframe.escapement.inputs import OTHER_SEASON, Inputs
from geoframe.escapement.site_counts import count_visits, read_redd_life
from geoframe.escapement.site_values import with_counts
from geoframe.escapement.survey import Survey, table_labels
from geoframe.escapement.tables import (
    areas_of_sites,
    drawn_weights,
    read_site_counts,
    read_stratum,
    read_stratum_miles,
)
from geoframe.io.tables.table import Table

_METHOD = (
    "Sites are taken as drawn independently, with the same chance for every mile of a stratum."
)


def surveys_from_tables(inputs: Inputs) -> list[Survey]:
    """A survey for each season of the table of sites. The one to report in full is first."""
    options = inputs.options
    inputs.refuse(["points", "barrier_rule"], "without a draw")
    if not inputs.has("stratum_miles"):
        raise InputError("A table of sites needs the miles of its strata. Give --stratum-miles.")
    from_visits = inputs.has("visits") or inputs.has("weekly")
    table = inputs.table("sites", [])
    column = None if from_visits else _count_column(table)
    sites = read_site_counts(table, column)
    if inputs.has("status") and sites[["status", "surveyed_miles"]].notna().any(axis=None):
        raise InputError(
            f"{table.name} has statuses or surveyed miles, and there is a status table. Give one."
        )

    columns = options.label_columns()
    strata = inputs.table("stratum_miles", columns[1:])
    if strata.has("stratum") != table.has("stratum"):
        lacking = table if strata.has("stratum") else strata
        check_columns(lacking.name, lacking.headers.values(), ["stratum"])
    labels = table_labels(strata, read_stratum(strata), columns)
    miles = read_stratum_miles(strata, labels)
    own_labels = table_labels(table, sites["stratum"], columns)
    years = _years(table, sites, miles, options.year)
    if from_visits or inputs.has("status"):
        years = years[:1]
        inputs.options = options.model_copy(update={"year": years[0]})
    if not from_visits:
        inputs.pass_over(VISIT_KEYS, "a table of the sites' totals")

    def season(year: int | None) -> Survey:
        rows = sites["year"].isna() | (sites["year"] == year)
        parts = miles["year"].isna() | (miles["year"] == year)
        area = areas_of_sites(table, own_labels[rows], labels[parts])
        areas = Areas(
            miles["miles"][parts].reset_index(drop=True),
            labels[parts].reset_index(drop=True),
            pd.Series(area, index=sites["site_id"][rows]),
        )
        own = sites[rows].drop(columns="year")
        return _survey(inputs, own, sites["site_id"], column, areas, year)

    surveys = [season(years[0])]
    for year in years[1:]:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DataWarning)
            with recorded_warnings() as messages:
                surveys.append(season(year))
        for message in messages:
            warn(f"{year}: {message}")
    outcome = pd.concat([survey.listed["outcome"] for survey in surveys]).reindex(table.rows)
    inputs.account(Path(table.name).name, outcome.fillna(OTHER_SEASON), sites["site_id"])
    inputs.account_table(strata, miles["year"].isna() | miles["year"].isin(years))
    return surveys


def _count_column(table: Table) -> str:
    present = [column for column in ("spawners", "redds", "count") if table.has(column)]
    if len(present) != 1:
        raise InputError(
            f'{table.name} needs just one column of counts, "spawners" or "redds". Its columns '
            f"are {listing(table.headers.values(), 50)}. Rename one, or map it under columns in "
            "the plan."
        )
    return present[0]


def _years(
    table: Table, sites: pd.DataFrame, miles: pd.DataFrame, year: int | None
) -> list[int | None]:
    """The seasons to estimate, with the one that was asked for, or else the latest, first."""
    years = sorted(sites["year"].dropna().astype(int).unique().tolist(), reverse=True)
    if not years:
        if year is None and miles["year"].nunique() > 1:
            raise InputError("The stratum miles are for several years. Choose one with --year.")
        return [int(miles["year"].max()) if year is None and miles["year"].notna().any() else year]
    if year is not None and year not in years:
        raise InputError(f"{table.name} has no sites for {year}, only for {listing(years, 50)}.")
    return sorted(years, key=lambda other: other != year)


def _survey(
    inputs: Inputs,
    sites: pd.DataFrame,
    known: pd.Series,
    column: str | None,
    areas: Areas,
    year: int | None,
) -> Survey:
    site_id, count = sites["site_id"], sites["count"]
    status = read_season_status(inputs, known, site_id)
    if status is None:
        own = sites.set_index("site_id")[["status", "reason", "surveyed_miles"]]
        status = own.assign(walked_segment_id=None)
    weight = drawn_weights(sites, areas.miles.groupby(areas.labels["stratum"]).sum())
    sites = sites.drop(columns="count").assign(weight=weight)
    redd_life = read_redd_life(inputs, sites) if column is None else None
    if column is None:
        counts = count_visits(inputs, known, sites.set_index("site_id")["stratum"], redd_life)
        visited = visited_sites(counts, status, sites)
        sites = with_status(sites, status, visited).drop(columns="walked_segment_id")
        survey = survey_of_visits(inputs, sites, counts, areas)[0]
    else:
        inputs.refuse(["flagged_redds"], "with a table that has the sites' totals")
        redds = column == "redds" or (column == "count" and "redds" in (inputs.options.count or ""))
        quantity = "redds" if redds else "spawners"
        given = pd.DataFrame(
            {"site_id": site_id, quantity: count, "qualified": True, "visits": 1, "reason": None}
        )
        # A zero beside a status that counts as zero only says the same again.
        given = given[
            count.notna() & (sites["status"].isna() | (count > 0) | (sites["status"] == "surveyed"))
        ]
        sites = with_status(sites, status, given["site_id"]).drop(columns="walked_segment_id")
        sites = with_counts(sites, given).drop(columns=["visits", "counted_as"])
        survey = survey_of_sites(sites, quantity, areas, inputs.options)[0]
    return replace(
        survey,
        year=survey.year if year is None else year,
        methods=[_METHOD, *survey.methods],
        tables={} if redd_life is None else {"Redd life": redd_life},
    )
