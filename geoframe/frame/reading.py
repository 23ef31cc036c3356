"""Make a frame from a user's layer."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Flags, Integers
from geoframe.errors import InputError, check_columns, counted, listing, warn
from geoframe.estimation.ground import METRES_PER_MILE, ground_of
from geoframe.estimation.totals import ONLY_STRATUM
from geoframe.frame.frame import Frame, order_by_id, river_of
from geoframe.frame.lines import measure_lines
from geoframe.io.layers import LayerSource, read_layer, source_name
from geoframe.io.text import as_text, make_room


def read_frame(
    source: LayerSource,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
    reach_id: str | None = None,
    stratum: str | None = None,
    habitat_miles: str | None = None,
    mouths: Sequence[tuple[float, float]] = (),
) -> Frame:
    """Read a layer of stream lines as a frame.

    Parameters
    ----------
    source
        A path or a GeoDataFrame, which is left unchanged.
    layer, where
        The layer of a file that has several, and an SQL condition on its rows.
    crs
        What the coordinates are in, for a layer that does not say.
    reach_id
        The column of ids. Without one, reaches are numbered from west to east.
    stratum
        The column of strata. Without one, there is a single stratum, ``all``.
    habitat_miles
        The column of habitat miles. Without one, miles are distance on the ground.
    mouths
        Longitude and latitude of river mouths, where the one found from the lines is wrong.

    Notes
    -----
    If no column is named and the layer has all of `reach_id`, `stratum` and `miles`, as
    ``frame.reaches`` does, they are used. Otherwise a column with one of those names is kept as
    ``source_miles`` and so on.

    Examples
    --------
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    Frame of 1 reach, 6.9 miles, 1 stratum
    """
    name = source_name(source, "The layer")
    features = read_layer(source, "line", layer=layer, where=where, crs=crs)
    named = {"reach_id": reach_id, "stratum": stratum, "miles": habitat_miles}
    if not any(named.values()) and set(named) <= set(features.columns):
        named = {column: column for column in named}
    check_columns(name, features.columns, [column for column in named.values() if column])
    if unused := [c for c, given in named.items() if not given and c in features.columns]:
        warn(
            f"{name} has a column {listing(unused)} that is not used, because it was not named. "
            "To use it, give it as reach_id, stratum or habitat_miles."
        )
    columns = _Columns(name, features, named)
    kept = columns.has_habitat()
    features = features if kept.all() else features[kept]
    if features.empty:
        raise InputError(f"{name} has no lines. Check the layer, and any filter on it.")

    shapes = np.asarray(features.geometry.array)
    strata = columns.strata(kept)
    ids = columns.ids(kept) if named["reach_id"] else _number_reaches(features, strata)
    row = order_by_id(ids)
    lines = measure_lines(shapes[row], ground_of(features.crs))
    if not np.isfinite(lines.reach_metres).all():
        raise InputError(
            f'{name} has coordinates that cannot be in its CRS, "{features.crs.name}". Say which '
            "it is really in, such as --crs EPSG:26910."
        )
    miles = np.empty(len(row))
    miles[row] = lines.reach_metres / METRES_PER_MILE
    if named["miles"]:
        miles = columns.miles[kept]

    consumed = [column for column, given in named.items() if given == column]
    reaches = make_room(features.drop(columns=consumed), named)
    others = [column for column in reaches.columns if column != "geometry"]
    reaches = reaches.assign(reach_id=ids.array, stratum=strata.array, miles=miles)
    frame = Frame(
        reaches[[*named, "geometry", *others]],
        mouths=tuple((float(lon), float(lat)) for lon, lat in mouths),
    )
    river_of(frame, (row, lines))
    return frame


class _Columns:
    """The columns that a user named, checked with messages that count features from 1."""

    def __init__(self, name: str, features: gpd.GeoDataFrame, named: dict[str, str | None]) -> None:
        self._name, self._features, self._named = name, features, named
        self.miles = np.ones(len(features))
        if named["miles"]:
            self.miles = pd.to_numeric(features[named["miles"]], errors="coerce").to_numpy(
                dtype=float, na_value=np.nan
            )

    def has_habitat(self) -> Flags:
        drawn = shapely.length(np.asarray(self._features.geometry.array)) > 0
        if self._named["miles"]:
            self._refuse(
                drawn & ~(np.isfinite(self.miles) & (self.miles >= 0)),
                "miles",
                "habitat miles must be a number, 0 or more. Correct it, or leave out "
                "habitat_miles to measure the lines.",
            )
            self._refuse(
                ~drawn & (self.miles > 0),
                "miles",
                "the feature has no line, so no site could fall on those miles. Draw the line, or "
                "remove the feature.",
            )
        for left_out, cause in (
            (~drawn, "no line"),
            (drawn & (self.miles == 0), "0 habitat miles"),
        ):
            if left_out.any():
                warn(
                    f"{self._name}: {counted(left_out.sum(), 'feature')} with {cause} left out of "
                    f"the frame (feature {listing(np.flatnonzero(left_out) + 1)})."
                )
        return np.asarray(drawn & (self.miles > 0))

    def ids(self, kept: Flags) -> pd.Series:
        ids = self._text("reach_id", kept, "every reach needs an id. Fill it in.")
        self._refuse(
            kept & np.asarray(ids.where(kept).duplicated(keep=False)),
            "reach_id",
            "that id is repeated. Make each one unique, or leave out reach_id to have the reaches "
            "numbered.",
        )
        return ids[kept]

    def strata(self, kept: Flags) -> pd.Series:
        if not self._named["stratum"]:
            return pd.Series(ONLY_STRATUM, index=range(kept.sum()), dtype="str")
        remedy = "every reach needs a stratum. Fill it in, or leave the reach out with where."
        return self._text("stratum", kept, remedy)[kept]

    def _text(self, role: str, kept: Flags, remedy: str) -> pd.Series:
        text = as_text(self._features[self._named[role]])
        self._refuse(kept & np.asarray(text.isna() | (text.str.strip() == "")), role, remedy)
        return text

    def _refuse(self, bad: Flags, role: str, problem: str) -> None:
        rows: Integers = np.flatnonzero(bad)
        if len(rows):
            column = self._named[role]
            found = as_text(self._features[column].iloc[rows[:8]]).fillna("").unique()
            raise InputError(
                f'{self._name}, feature {listing(rows + 1)}, column "{column}": found '
                f"{listing(found)}, but {problem}"
            )


def _number_reaches(features: gpd.GeoDataFrame, strata: pd.Series) -> pd.Series:
    """Ids that follow from the lines themselves, whatever the order of the rows."""
    shapes = np.asarray(features.geometry.array)
    keys = (pd.factorize(strata, sort=True)[0], shapely.length(shapes))
    number = np.empty(len(shapes), dtype=np.int64)
    number[np.lexsort((*keys, *shapely.bounds(shapes).T[::-1]))] = np.arange(1, len(shapes) + 1)
    return "R" + pd.Series(number).astype("str").str.pad(len(str(len(number))), fillchar="0")
