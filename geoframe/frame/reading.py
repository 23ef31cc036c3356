"""Make a frame from a user's layer."""

from collections.abc import Sequence
from typing import Any

from geoframe.frame.assembly import assemble, finish
from geoframe.frame.frame import Frame
from geoframe.frame.settings import Settings
from geoframe.io.layers.layer import LayerSource


def read_frame(
    source: LayerSource,
    *,
    layer: str | None = None,
    where: str | None = None,
    crs: Any = None,
    reach_id: str | None = None,
    stratum: str | Sequence[str] | None = None,
    habitat_miles: str | None = None,
    length_unit: str | None = None,
    basins: LayerSource | None = None,
    basin_name: str | None = None,
    basins_layer: str | None = None,
    clip: bool = False,
    join_miles: float | None = None,
    join_within: str | Sequence[str] | None = None,
    mouths: Sequence[tuple[float, float]] = (),
) -> Frame:
    """Read a layer of stream lines as a frame.

    Doubts that are quick to find are given as warnings. `check_frame` finds them all.

    Parameters
    ----------
    source
        A path or a GeoDataFrame, which is left unchanged. A revised frame or a draw file needs no
        other option.
    layer, where
        The layer of a file that has several, and an SQL condition on its rows.
    crs
        What the coordinates are in, for a layer that does not say.
    reach_id
        The column of ids. Without one, reaches are numbered from west to east.
    stratum
        The column of strata, or several, whose values are then combined as ``"Elk / public"``.
        Without one, there is a single stratum, ``all``.
    habitat_miles, length_unit
        The column of habitat lengths, and its unit: ``"miles"`` unless given as ``"km"``,
        ``"metres"`` or ``"feet"``. Without a column, miles are distance on the ground.
    basins, basin_name, basins_layer
        Polygons to take strata from, the column that names them, and their layer in a file that
        has several. A reach in several basins is cut into one for each, with an id such as
        ``R12~Elk`` and its share of the miles. Where polygons overlap, the smallest holds.
    clip
        Whether to leave out what is in no basin. Otherwise it is the stratum ``outside_basins``.
    join_miles
        Join lines end to end, along the stream and within a stratum, into reaches of about this
        length. ``R12+5`` is line ``R12`` and the next five upstream; ``frame.sources`` lists
        them. Another column keeps its value only where all of a reach's lines agree.
    join_within
        Columns that joined lines must agree on, such as one of intensities.
    mouths
        Longitude and latitude of river mouths, where the one found from the lines and their
        heights is wrong.

    Notes
    -----
    If no column is named and the layer has all of `reach_id`, `stratum` and `miles`, as
    ``frame.reaches`` does, they are used. Otherwise a column with one of those names is kept as
    ``source_miles`` and so on.

    Examples
    --------
    >>> import geopandas as gpd, shapely
    >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.1)])
    >>> read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
    Frame of 1 reach, 6.9 miles, 1 stratum
    """
    settings = Settings(
        layer=layer,
        where=where,
        crs=crs,
        reach_id=reach_id,
        stratum=stratum,
        habitat_miles=habitat_miles,
        length_unit=length_unit,
        basins=basins,
        basin_name=basin_name,
        basins_layer=basins_layer,
        clip=clip,
        join_miles=join_miles,
        join_within=join_within,
        mouths=mouths,
    )
    return finish(assemble(source, settings), source)
