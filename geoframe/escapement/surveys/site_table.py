"""Seasons' surveys from a table of sites and a table of stratum miles, with no geometry."""

from dataclasses import replace

import pandas as pd

from geoframe.counts.options import VISIT_KEYS
from geoframe.design.status.tables import STATUSES, missed_statuses, with_status
from geoframe.errors import InputError, check_columns, listing, recorded_warnings, warn
from geoframe.escapement.inputs import OTHER_SEASON, USED, Inputs
from geoframe.escapement.site_groups import read_recorded, recorded_columns
from geoframe.escapement.site_values import with_counts
from geoframe.escapement.survey import Survey, table_labels
from geoframe.escapement.surveys.sampled import (
    open_status,
    read_season_status,
    survey_of_sites,
    survey_of_visits,
)
from geoframe.escapement.tables import (
    areas_of_sites,
    drawn_weights,
    read_site_counts,
    read_stratum,
    read_stratum_miles,
)
from geoframe.escapement.visits import warn_of_other_species
from geoframe.escapement.weighing import Areas, quietly
from geoframe.io.cells.text import NO, YES
from geoframe.io.tables.table import Table

_NOT_RANDOM = r"(?i)^(?:standard|index|census|supplemental|non.?random)\b"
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
    _select_sites(inputs, table)
    column = None if from_visits else _count_column(table)
    sites = read_site_counts(table, column)
    if inputs.has("status") and sites[["status", "surveyed_miles"]].notna().any(axis=None):
        raise InputError(
            f"{table.name} has statuses or surveyed miles, and there is a status table. Give one."
        )

    strata, statuses = inputs.table("stratum_miles", []), open_status(inputs)
    with_miles = filter(strata.has, options.label_columns())
    recorded = recorded_columns(options, with_miles, [table, statuses])
    columns = [name for name in options.label_columns() if name not in recorded]
    strata.require(*columns[1:])
    sites = sites.join(read_recorded(table, recorded))
    inputs.select(strata, every_year=True, shared=True)
    if strata.has("stratum") != table.has("stratum"):
        lacking = table if strata.has("stratum") else strata
        check_columns(lacking.name, lacking.headers.values(), ["stratum"])
    for name in columns:
        strata.know(name, table.text(name))
    labels = table_labels(strata, read_stratum(strata), columns)
    miles = read_stratum_miles(strata, labels)
    own_labels = table_labels(table, sites["stratum"], columns)
    years = _years(table, sites, miles, options.year)
    if from_visits or inputs.has("status"):
        years = years[:1]
        inputs.settle(None, years[0])
    if not from_visits:
        inputs.pass_over(VISIT_KEYS, "a table of the sites' totals")

    def season(year: int | None) -> Survey:
        rows = sites["year"].isna() | (sites["year"] == year)
        parts = miles["year"].isna() | (miles["year"] == year)
        area = areas_of_sites(table, own_labels[rows], labels[parts])
        areas = Areas(*(each[parts].reset_index(drop=True) for each in (miles["miles"], labels)))
        due, lacking = sites["site_id"][rows], [name for name in recorded if not table.has(name)]
        status = read_season_status(inputs, statuses, sites["site_id"], due, lacking)
        return _survey(inputs, sites[rows].assign(area=area), sites, status, column, areas, year)

    surveys = [season(years[0])]
    for year in years[1:]:
        with quietly(), recorded_warnings() as messages:
            surveys.append(season(year))
        for message in messages:
            warn(f"{year}: {message}")
    outcome = pd.concat([survey.listed["outcome"] for survey in surveys]).reindex(table.rows)
    inputs.account_table(table, outcome.fillna(OTHER_SEASON), sites["site_id"])
    in_use = miles["year"].isna() | miles["year"].isin(years)
    inputs.account_table(strata, in_use.map({True: USED, False: OTHER_SEASON}))
    return surveys


def _ask_about_statuses(table: Table) -> None:
    """Unread, a denied site's 0 would count as a survey, and a chosen reach as a random one."""
    flags = table.candidates("status", "^(is_)?(qualif|valid|use?able|surveyed$|included?$)")
    refused = [column for column in flags if column.text.str.casefold().isin(NO).any()]
    table.ask("status", [*missed_statuses(table), *refused])
    kinds = table.candidates("use", "type|design|select|class|kind|categ")
    table.ask("use", [column for column in kinds if column.text.str.contains(_NOT_RANDOM).any()])
    table.reject(
        table.text("exclude").str.casefold().isin(YES),
        "exclude",
        'a site is left out by its "status". Give it one, such as unqualified, and empty this.',
    )


def _select_sites(inputs: Inputs, table: Table) -> None:
    """Keep one species. A row that says why a site was not walked holds for every species."""
    every = table.text("site_id")
    _ask_about_statuses(table)
    status = table.codes("status", STATUSES)
    inputs.select(table, every_year=True, shared=status.notna() & (status != "surveyed"))
    warn_of_other_species(table, every)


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
    known: pd.DataFrame,
    status: pd.DataFrame | None,
    column: str | None,
    areas: Areas,
    year: int | None,
) -> Survey:
    site_id, count = sites["site_id"], sites["count"]
    if status is None:
        own = sites.set_index("site_id")[["status", "reason", "surveyed_miles"]]
        status = own.assign(walked_segment_id=None)
    weight = drawn_weights(sites, areas.miles.groupby(areas.labels["stratum"]).sum())
    jacks = sites.filter(["jacks"]).dropna(axis=1, how="all")
    sites = sites.drop(columns=["year", "count", "jacks"]).assign(weight=weight)
    if column is None:
        survey = survey_of_visits(inputs, sites, known, status, areas)
    else:
        inputs.refuse(["flagged_redds"], "with a table that has the sites' totals")
        redds = column == "redds" or (column == "count" and "redds" in (inputs.options.count or ""))
        quantity = "redds" if redds else "spawners"
        given = pd.DataFrame(
            {"site_id": site_id, quantity: count, "qualified": True, "visits": 1, "reason": None}
        ).join(jacks)
        # A zero beside a status that counts as zero only says the same again.
        given = given[
            count.notna() & (sites["status"].isna() | (count > 0) | (sites["status"] == "surveyed"))
        ]
        sites = with_status(sites, status, given["site_id"]).drop(columns="walked_segment_id")
        sites = with_counts(sites, given).drop(columns=["visits", "counted_as"])
        survey = survey_of_sites(sites, quantity, areas, inputs.options)
    return replace(
        survey,
        year=survey.year if year is None else year,
        methods=[_METHOD, *survey.methods],
    )
