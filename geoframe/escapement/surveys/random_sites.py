"""A season's survey from a draw, with visits or redd points."""

from dataclasses import asdict, replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from geoframe.arrays import Integers
from geoframe.counts.options import POINT_KEYS, VISIT_KEYS
from geoframe.counts.points import holding_segment, place_points
from geoframe.design.sample import Sample
from geoframe.design.status.tables import with_status
from geoframe.errors import InputError, counted, listing, warn
from geoframe.escapement.expansion import (
    Areas,
    read_season_status,
    survey_of_sites,
    survey_of_visits,
    visited_sites,
)
from geoframe.escapement.inputs import USED, Inputs
from geoframe.escapement.reaches import spread_total
from geoframe.escapement.site_counts import count_visits, read_redd_life
from geoframe.escapement.site_values import on_walked_segments
from geoframe.escapement.survey import Survey, frame_labels
from geoframe.frame.frame import river_of
from geoframe.io.layers.layer import read_layer, source_name

_DESIGNS = {
    "grts": "by GRTS, which spreads them over the map (Stevens and Olsen 2004)",
    "network": "along the river network, which spreads them over its branches",
    "pps": "independently, in proportion to reach size (Jacobs and Nickelson 1998)",
}


def survey_from_draw(whole: Sample, inputs: Inputs) -> Survey:
    """Read the statuses, and the visits or the redd points, of this year's sites."""
    if inputs.options.year is None:
        inputs.options = inputs.options.model_copy(update={"year": whole.design.year})
    options = inputs.options
    if inputs.has("points") == (inputs.has("visits") or inputs.has("weekly")):
        raise InputError(
            "Give the counts in one way: either --visits or --points."
            if inputs.has("points")
            else "There are no counts. Give the crews' table with --visits, or a layer of redds "
            "with --points."
        )
    sample = _this_year(whole, options.year)
    known, reaches = whole.sites["site_id"], sample.frame.reaches
    drawn = sample.sites.reset_index(drop=True)
    status = read_season_status(inputs, known, drawn["site_id"])
    redd_life = read_redd_life(inputs, whole.sites)
    of_site = pd.Index(reaches["reach_id"]).get_indexer(drawn["reach_id"])
    areas = Areas(
        reaches["miles"].reset_index(drop=True),
        frame_labels(reaches, options.label_columns()),
        pd.Series(of_site, index=drawn["site_id"]),
    )
    if inputs.has("points"):
        inputs.pass_over([*VISIT_KEYS, "count"], "redd points")
        walked = _walked_for_points(drawn, status)
        sites = on_walked_segments(with_status(drawn, status, walked), sample.alternates)
        survey, cell = _survey_of_points(sample, sites, areas, inputs)
    else:
        inputs.pass_over(POINT_KEYS, "visits")
        counts = count_visits(inputs, known, drawn.set_index("site_id")["stratum"], redd_life)
        sites = with_status(drawn, status, visited_sites(counts, status, drawn))
        sites = on_walked_segments(sites, sample.alternates)
        survey, cell = survey_of_visits(inputs, sites, counts, areas)
    segments, reaches = spread_total(
        survey.sites,
        _segments_of(sample, survey.sites),
        reaches,
        pd.Series(cell, index=reaches["reach_id"]),
        survey.quantity,
    )
    design = sample.design
    methods = [f"Sites were drawn {_DESIGNS[design.method]}.", *design.history]
    if design.intensity:
        methods.append(
            f"A mile's chance of being drawn went by its {design.intensity}, and the weights allow "
            "for that."
        )
    if drawn["panel"].notna().any():
        methods.append(f"Only the panels due in {options.year} are used.")
    moved = sites["segment_id"] != drawn["segment_id"]
    if moved := (moved & (sites["status"] == "surveyed")).sum():
        methods.append(f"An alternate segment was walked for {counted(moved, 'site')}.")
    return replace(
        survey,
        segments=segments,
        reaches=reaches,
        methods=[*methods, *survey.methods],
        record=asdict(design) | ({"seed": None} if design.imported else {}),
        tables={} if redd_life is None else {"Redd life": redd_life},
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
    if len(walked := due[~due.isin(status.index)]):
        warn(
            "The status table lists no site as surveyed, so those without a row are taken as "
            f"walked in full: {listing(walked)}. Reserves count only if they have a row."
        )
    return walked


def _survey_of_points(
    sample: Sample, sites: pd.DataFrame, areas: Areas, inputs: Inputs
) -> tuple[Survey, Integers]:
    source, metres = inputs.source("points"), inputs.options.snap_metres
    source = getattr(source, "path", source)
    name, river = source_name(source, "The points"), river_of(sample.frame)
    points = place_points(river, read_layer(source, "point"), name, metres)
    position = points.pop("position").to_numpy()
    surveyed = sites[sites["status"] == "surveyed"]
    walked = _segments_of(sample, surveyed[surveyed["use"] != "index"])
    holder = holding_segment(river, walked, position)
    points["segment_id"] = walked["segment_id"].array.take(holder, allow_fill=True)
    points["outcome"] = np.select(
        [np.isnan(position), holder < 0],
        ["too far from any stream", "not in a surveyed segment"],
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
    inputs.account(Path(name).name, outcome)

    # An index reach is a whole reach, and may hold random sites' segments.
    on_reach = sites["reach_id"].map(points["reach_id"].value_counts())
    redds = sites["segment_id"].map(points["segment_id"].value_counts())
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
    survey, cell = survey_of_sites(sites, "redds", areas, inputs.options)
    method = (
        f"Redds at a site are the points within {metres:g} m of the frame whose nearest place on "
        "it is in the site's segment."
    )
    return replace(survey, methods=[method, *survey.methods], files={"points": points}), cell


def _segments_of(sample: Sample, sites: pd.DataFrame) -> gpd.GeoDataFrame:
    segments = sample.segments
    if sample.alternates is not None:
        segments = pd.concat([segments, sample.alternates[segments.columns]])
    segments = segments[segments["segment_id"].isin(sites["segment_id"])]
    return segments.drop_duplicates("segment_id").reset_index(drop=True)
