"""A season's survey from a draw, with visits or redd points."""

from dataclasses import asdict, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.counts.options import POINT_KEYS, VISIT_KEYS
from geoframe.counts.points import holding_segment, place_redds
from geoframe.design.sample import Sample, drawn_strata
from geoframe.design.status.tables import with_status
from geoframe.design.status.weights import FIXED_USES, are_unequal
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.site_groups import recorded_columns
from geoframe.escapement.site_values import on_walked_segments
from geoframe.escapement.survey import Survey, frame_labels
from geoframe.escapement.surveys.sampled import (
    open_status,
    read_season_status,
    survey_of_sites,
    survey_of_visits,
)
from geoframe.escapement.weighing import Areas
from geoframe.frame.frame import river_of
from geoframe.io.tables.table import Table

_BASES = {"surveyed": "walked", "assume_zero": "assume_zero", "non_target": "non_target"}
_DESIGNS = {
    "grts": "by GRTS, which spreads them over the map (Stevens and Olsen 2004)",
    "network": "along the river network, which spreads them over its branches",
    "pps": "independently, in proportion to reach size (Jacobs and Nickelson 1998)",
}


def survey_from_draw(whole: Sample, inputs: Inputs) -> Survey:
    """Read the statuses, and the visits or the redd points, of this year's sites."""
    inputs.settle(None, whole.design.year)
    options = inputs.options
    if inputs.has("points") == (inputs.has("visits") or inputs.has("weekly")):
        raise InputError(
            "Give the counts in one way: either --visits or --points."
            if inputs.has("points")
            else "There are no counts. Give the crews' table with --visits, or a layer of redds "
            "with --points."
        )
    sample = _this_year(whole, options.year)
    table = open_status(inputs)
    recorded = recorded_columns(options, sample.frame.reaches.columns, [table])
    drawn, areas = areas_of(sample, [c for c in options.label_columns() if c not in recorded])
    status = read_season_status(inputs, table, whole.sites["site_id"], drawn["site_id"], recorded)
    if table is not None:
        _ask_about_lengths(table, drawn.drop_duplicates("site_id").set_index("site_id"))
    if inputs.has("points"):
        inputs.pass_over([*VISIT_KEYS, "count"], "redd points")
        walked = _walked_for_points(drawn, status)
        sites = on_walked_segments(with_status(drawn, status, walked), sample.alternates)
        survey = _survey_of_points(sample, sites, areas, inputs)
    else:
        inputs.pass_over(POINT_KEYS, "visits")
        survey = survey_of_visits(inputs, drawn, whole.sites, status, areas, sample.alternates)
    design = sample.design
    methods = [f"Sites were drawn {_DESIGNS[design.method]}.", *design.history]
    if design.intensity:
        methods.append(
            f"A mile's chance of being drawn went by its {design.intensity}, and the weights allow "
            "for that."
        )
    if drawn["panel"].notna().any():
        methods.append(f"Only the panels due in {options.year} are used.")
    moved = survey.listed["segment_id"] != drawn["segment_id"]
    if moved := (moved & (survey.listed["status"] == "surveyed")).sum():
        methods.append(f"An alternate segment was walked for {counted(moved, 'site')}.")
    return replace(
        survey,
        segments=_with_own_values(_segments_of(sample, survey.sites), survey.sites),
        reaches=sample.frame.reaches,
        methods=[*methods, *survey.methods],
        record=asdict(design) | ({"seed": None} if design.imported else {}),
    )


def areas_of(sample: Sample, columns: list[str]) -> tuple[pd.DataFrame, Areas]:
    """The sites, each with its `area`, and the frame's reaches as those areas."""
    reaches, sites = sample.frame.reaches, sample.sites.reset_index(drop=True)
    labels = frame_labels(reaches, columns)
    return (
        sites.assign(area=pd.Index(reaches["reach_id"]).get_indexer(sites["reach_id"])),
        Areas(reaches["miles"].reset_index(drop=True), labels, _scales_to_miles(sample)),
    )


def _scales_to_miles(sample: Sample) -> bool:
    """Whether a reused sample's weights are to be scaled to its strata's miles.

    Where sites had unequal chances on purpose, scaling would undo the gain and add a bias.
    """
    design, sites = sample.design, sample.sites[~sample.sites["use"].isin(FIXED_USES)]
    weights = sites["weight"].groupby(drawn_strata(sites))
    unequal = design.imported and any(are_unequal(own.to_numpy()) for _, own in weights)
    return bool(design.history) and not design.intensity and not unequal


def _with_own_values(segments: gpd.GeoDataFrame, sites: pd.DataFrame) -> gpd.GeoDataFrame:
    """`Survey.segments`. One that was hit twice has the mean of its sites."""
    valued, segment = sites[sites["status"].isin(list(_BASES))], segments["segment_id"]
    uses = sites["use"].map({"census": "fixed", "index": "shown"}).fillna("random")
    use = segment.map(uses.groupby(sites["segment_id"]).first())
    basis = segment.map(valued.groupby("segment_id")["status"].max().map(_BASES)).astype("str")
    return segments.assign(
        use=use,
        density=segment.map(valued.groupby("segment_id")["density"].mean()).astype(float),
        basis=basis.mask((basis == "walked") & (use == "shown"), "index"),
    )


def _this_year(sample: Sample, year: int | None) -> Sample:
    if sample.design.year is not None and year not in (None, sample.design.year):
        raise InputError(f"The draw is for {sample.design.year}, but the year is {year}.")
    if not sample.design.panels:
        return sample
    if year is None:
        raise InputError(
            "The draw has rotating panels, so its sites and weights depend on the season. Give "
            "the year in which the season starts, with --year."
        )
    return sample.for_year(year)


def _ask_about_lengths(table: Table, drawn: pd.DataFrame) -> None:
    """A length in the statuses that falls short of its site's may be how far was walked."""
    whole = table.text("site_id").map(drawn["segment_miles"]).astype(float)
    lengths = table.candidates("surveyed_miles", "^(miles?|km|length|dist(ance)?)(_mi(les)?|_km)?$")
    shares = [pd.to_numeric(column.text, errors="coerce") / whole for column in lengths]
    short = [c for c, share in zip(lengths, shares, strict=True) if (share < 0.9).any()]
    table.ask("surveyed_miles", [] if table.has("surveyed_kilometres") else short)


def _walked_for_points(drawn: pd.DataFrame, status: pd.DataFrame | None) -> pd.Series:
    """The sites that are taken as walked, though no status says so.

    Points cannot show that a site was walked. Where no site is listed as surveyed, the statuses
    are only the exceptions, and the assumed zeros among them must not take all the weight.
    """
    due = drawn["site_id"][drawn["use"] != "over"]
    if status is None:
        return due
    if (status["status"] == "surveyed").any():
        return due[:0]
    if len(walked := due[~due.isin(status["status"].dropna().index)]):
        warn(
            "The status table lists no site as surveyed, so those without a row are taken as "
            f"walked in full: {listing(walked)}. Reserves count only if they have a row."
        )
    return walked


def _survey_of_points(sample: Sample, sites: pd.DataFrame, areas: Areas, inputs: Inputs) -> Survey:
    options, river = inputs.options, river_of(sample.frame)
    placed = place_redds(
        river,
        inputs.source("points"),
        species=options.species,
        year=options.year,
        snap_metres=options.snap_metres,
        beyond_frame=options.points_beyond_frame,
    )
    inputs.settle(placed.species, placed.year)
    points = placed.points.drop(columns=["position", "set_aside"])
    position, set_aside = placed.points["position"].to_numpy(), placed.points["set_aside"]
    surveyed = sites[sites["status"] == "surveyed"]
    walked = _segments_of(sample, surveyed[surveyed["use"] != "index"])
    holder = holding_segment(river, walked, position)
    points["segment_id"] = walked["segment_id"].array.take(holder, allow_fill=True)
    points["outcome"] = np.select(
        [set_aside != "", holder < 0],
        [set_aside, "not in a surveyed segment"],
        "counted",
    )
    others = sites[(sites["status"] != "not_needed") & (sites["use"] != "index")]
    others = others[~others["segment_id"].isin(walked["segment_id"])]
    unwalked = _segments_of(sample, others)
    holding = holding_segment(river, unwalked, position)
    if len(stray := unwalked["segment_id"].iloc[holding[holding >= 0]]):
        warn(
            f"{counted(len(stray), 'point')} not counted, being in site "
            f"{listing(others['site_id'][others['segment_id'].isin(stray)])}, whose status is not "
            "surveyed. Correct the status if they should count."
        )
    outcome = points.set_index("feature")["outcome"].replace("counted", USED)
    inputs.account(Path(placed.name).name, outcome)

    # An index reach is a whole reach, and may hold random sites' segments.
    found = points[np.isfinite(position)]
    on_reach = sites["reach_id"].map(found.groupby("reach_id")["count"].sum())
    redds = sites["segment_id"].map(found.groupby("segment_id")["count"].sum())
    redds = redds.mask(sites["use"] == "index", on_reach).astype(float).fillna(0.0)
    # No point beyond the segment is counted, so no mile beyond it may be.
    miles = sites["surveyed_miles"].clip(upper=sites["segment_miles"])
    inside = position[holder >= 0]
    mile = (
        river.lines.share_at(inside) * river.miles[river.lines.reach[river.lines.part_at(inside)]]
    )
    spans = pd.Series(mile).groupby(points["segment_id"][holder >= 0].array).agg(np.ptp)
    if (beyond := sites["segment_id"].map(spans).astype(float) > miles + 0.05).any():
        warn(
            f"The points of site {listing(sites['site_id'][beyond])} are spread over more than its "
            "surveyed_miles, so its density is too high. Leave surveyed_miles empty if the points "
            "are from the whole segment."
        )
    sites = sites.assign(redds=redds, surveyed_miles=miles)
    survey = survey_of_sites(sites, "redds", areas, inputs.options)
    method = (
        f"Redds at a site are the points within {options.snap_metres:g} m of the frame whose "
        "nearest place on it is in the site's segment."
    )
    x, y = river.lines.xy_at(position[np.isfinite(position) & (points["count"] > 0)])
    sightings = gpd.GeoDataFrame(geometry=gpd.points_from_xy(x, y), crs=sample.frame.reaches.crs)
    return replace(
        survey,
        methods=[method, *survey.methods],
        sightings=sightings if len(sightings) else None,
        files={"points": points},
    )


def _segments_of(sample: Sample, sites: pd.DataFrame) -> gpd.GeoDataFrame:
    segments = sample.segments
    if sample.alternates is not None:
        segments = pd.concat([segments, sample.alternates[segments.columns]])
    segments = segments[segments["segment_id"].isin(sites["segment_id"])]
    return segments.drop_duplicates("segment_id").reset_index(drop=True)
