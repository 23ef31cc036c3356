"""What each kind of survey hands on to be totalled and reported."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from geoframe.arrays import Integers
from geoframe.errors import check_columns
from geoframe.escapement.site_counts import Counts
from geoframe.io.cells.text import as_text, match_key
from geoframe.io.tables.table import Table
from geoframe.stats.contributions import SamplingError
from geoframe.stats.variance import Stratum

BLANK = "(blank)"


@dataclass(frozen=True, eq=False)
class Values:
    """The table of sites that every kind of survey gives, for one kind of fish.

    Attributes
    ----------
    sites
        A row for each site or piece of stream: its `area`, by number; a `site` number, or -1 if
        its value is another's; `status`; `density`, or 0; `weight`, the miles that it stands for;
        the `miles` that keep its density on the map, and how many of those were `walked`;
        whether its fish were counted `whole`; and whether it is `random`, or `fixed` by choice.
        A random site also has its `drawn_weight`, thinned for the reserves used. Its influence on
        the error of its part's total is
        (weight × density − `offset` × the part's mean density) × `inflation`.
    areas
        A row for each reach, or row of stratum miles: `miles`, `miles_not_covered`, and
        `miles_filled` where any may be.
    labels
        Each area's `stratum`, and its text in every column to total by.
    part
        Each area's stratum or post-stratum, by number. Its random sites stand for its miles.
    cvs
        A column for each multiplier that sites share, with its relative error at each.
    strata, errors
        How the sampling error is found: of the random sites, and of any other rows.
    classes
        Each site's text in every column to total by that was recorded at the sites.
    """

    sites: pd.DataFrame
    areas: pd.DataFrame
    labels: pd.DataFrame
    part: Integers
    cvs: pd.DataFrame
    strata: Sequence[Stratum] = ()
    errors: Sequence[SamplingError] = ()
    classes: pd.DataFrame = field(default_factory=pd.DataFrame)


@dataclass(frozen=True, eq=False)
class Survey:
    """One season's sites, ready to total.

    Attributes
    ----------
    values
        By quantity: spawners or redds, and then any jacks.
    sites, listed
        The sites as stored, and every site that was drawn or listed, with its `outcome`.
    segments
        The sites' lines, with any `density` and `basis` of their own. Their `use` is ``random``,
        ``fixed``, or ``shown`` for those that add nothing.
    sightings
        Points on the river where fish were recorded, within a site or not.
    record
        The design, as stored with the results.
    tables, files
        Tables for the report, by heading, and tables to write, by name.
    """

    values: dict[str, Values]
    year: int | None
    sites: pd.DataFrame
    listed: pd.DataFrame
    methods: list[str]
    counts: Counts | None = None
    visits: pd.DataFrame | None = None
    segments: gpd.GeoDataFrame | None = None
    reaches: gpd.GeoDataFrame | None = None
    sightings: gpd.GeoDataFrame | None = None
    record: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    files: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def quantity(self) -> str:
        """``spawners`` or ``redds``."""
        return next(iter(self.values))


def multiplier_cvs(counts: Counts | None, site_id: pd.Series) -> pd.DataFrame:
    """`Values.cvs`, for rows that have the counts of these sites."""
    if counts is None or counts.errors.empty:
        return pd.DataFrame(index=site_id.index)
    cvs = counts.errors.pivot_table("cv", "site_id", "source")
    return cvs.reindex(site_id).fillna(0.0).set_axis(site_id.index)


def frame_column(reaches: pd.DataFrame, name: str) -> pd.Series:
    """A column of the frame, by its name in any spelling."""
    if name not in reaches.columns:
        name = next((c for c in reaches.columns if match_key(c) == match_key(name)), name)
    check_columns("The frame", reaches.columns.drop("geometry"), [name])
    return reaches[name].reset_index(drop=True)


def frame_labels(reaches: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """Columns of the frame as text, to total by."""
    labels = pd.DataFrame({name: as_text(frame_column(reaches, name)) for name in columns})
    return labels.mask(labels == "").fillna(BLANK)


def table_labels(table: Table, stratum: pd.Series, columns: Sequence[str]) -> pd.DataFrame:
    """The stratum, and those of `columns` that a table has, as text to total by."""
    labels = {name: table.ids(name).fillna(BLANK) for name in columns if table.has(name)}
    return pd.DataFrame({**labels, "stratum": stratum})
