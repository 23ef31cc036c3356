"""The tables of one season's estimate, as the report takes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from geoframe.counts.curves import Curves
from geoframe.display.setting import Units


@dataclass(frozen=True, eq=False)
class SeasonResults:
    """Everything that the report of a season says.

    Attributes
    ----------
    quantity
        ``spawners`` or ``redds``: what is estimated, and its column in the tables.
    estimates
        A row a stratum, then the total, with `cv`, `relative_precision`, `meets_goal`,
        `miles_not_covered` and `note`.
    sites
        The evaluated sites, with `status`, `reason`, `density` and `weight`.
    segments, reaches
        With `density`, the quantity and `basis`, and for a draw `predicted`, `predicted_lower` and
        `predicted_upper`, which are per mile. None for results without geometry.
    methods
        Sentences that describe the options really used.
    options
        The seed and the options, as stored with the results.
    inputs
        The SHA-256 of each input file, by name.
    visits
        The visits that were used, if the counts came from visits.
    series
        Totals by `year`, with `estimate`, `lower` and `upper`, if there are several seasons.
    tables
        Further tables, by heading.
    breaks
        The edges of the map's density classes, if the plan fixes them.
    units
        ``miles`` or ``kilometres``: what the report shows. The tables are always in miles.
    sites_by_year
        The sites of every `year`, where a table of sites held several.
    curves
        The sites' curves of counts, for the report's plots. They are not stored.
    predictions
        For a draw, every stretch of the river, with the three predicted columns and its `basis`.
    evidence
        For a draw, what was seen on each reach in this season and the earlier ones.
    prediction_note
        How much better than the flat average the prediction did, or why the map is flat.
    earlier
        The results of earlier seasons, for the report's maps. They are not stored.
    sightings
        Where counts came from points, the places of those on the frame, within a site or not.
    """

    title: str
    quantity: str
    estimates: pd.DataFrame
    sites: pd.DataFrame
    segments: gpd.GeoDataFrame | None
    reaches: gpd.GeoDataFrame | None
    warnings: Sequence[str]
    methods: Sequence[str]
    options: Mapping[str, Any]
    inputs: Mapping[str, str]
    visits: pd.DataFrame | None = None
    series: pd.DataFrame | None = None
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    breaks: Sequence[float] | None = None
    units: Units = "miles"
    sites_by_year: pd.DataFrame | None = None
    curves: Curves | None = field(default=None, repr=False)
    predictions: gpd.GeoDataFrame | None = field(default=None, repr=False)
    evidence: gpd.GeoDataFrame | None = field(default=None, repr=False)
    prediction_note: str = ""
    earlier: Sequence[SeasonResults] = field(default=(), repr=False)
    sightings: gpd.GeoDataFrame | None = field(default=None, repr=False)
