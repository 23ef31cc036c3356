"""From a user's layer to a frame, gathering doubts on the way and stopping at none of them."""

from dataclasses import dataclass
from itertools import compress

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoframe.arrays import Floats, Integers, Objects
from geoframe.errors import InputError, check_columns, listing
from geoframe.frame.basins import cut_by_basins
from geoframe.frame.checks import quick as quick_checks
from geoframe.frame.checks.coordinates import check_antimeridian, check_measured, crs_doubts
from geoframe.frame.checks.doubts import Doubt, give_warnings, refuse_errors
from geoframe.frame.checks.lengths import length_doubts
from geoframe.frame.checks.nhd import not_stream_doubts
from geoframe.frame.columns import Columns, number_reaches
from geoframe.frame.file import restore_tables, stored_settings
from geoframe.frame.frame import FRAME_COLUMNS, Frame, order_by_id, river_of, snapshot
from geoframe.frame.joining import join_lines
from geoframe.frame.settings import MILES_PER_UNIT, Settings, column_list
from geoframe.io.cells.text import make_room
from geoframe.io.layers.layer import LayerSource, read_layer, source_name
from geoframe.lengths import METRES_PER_MILE
from geoframe.progress import progress
from geoframe.river.ground import ground_of
from geoframe.river.heights import low_ends
from geoframe.river.lines import measure_lines
from geoframe.river.river import Mouths, River
from geoframe.river.snapping import snap

_OURS = FRAME_COLUMNS[:3]


@dataclass(frozen=True, eq=False)
class Assembly:
    """A layer's lines as reaches, before any are cut or joined.

    Attributes
    ----------
    features
        The layer as it was read.
    measured
        Each feature's miles on the ground.
    named
        The user's columns for each of ours.
    frame
        Where `doubts` has errors, it holds stand-ins for the bad values.
    rows
        Each reach's row in `features`.
    low_ends
        The mouths that heights show. `reshape` gives them to the frame.
    """

    name: str
    settings: Settings
    features: gpd.GeoDataFrame
    measured: Floats
    named: dict[str, list[str]]
    frame: Frame
    rows: Integers
    doubts: list[Doubt]
    low_ends: Mouths


def assemble(source: LayerSource, settings: Settings) -> Assembly:
    """Read a layer, make a reach of each of its lines, and run the quick checks."""
    settings = stored_settings(source, settings)
    name, mouths = source_name(source, "The layer"), settings.given_mouths()
    progress("Reading the streams")
    features, raised = _read_lines(source, settings)
    named, doubts = _name_columns(name, features, settings)
    shapes, ground = np.asarray(features.geometry.array), ground_of(features.crs)
    length = shapely.length(shapes)
    present = np.flatnonzero(~shapely.is_missing(shapes))
    check_measured(name, features.crs, length[present], present)
    miles_column = next(iter(named["miles"]), None)
    columns = Columns(features, length > 0, miles_column, MILES_PER_UNIT[settings.unit])
    if not len(rows := np.flatnonzero(columns.kept)):
        refuse_errors(name, columns.doubts)
        raise InputError(
            f"{name} has no lines with habitat. Check the layer, and any filter on it."
        )

    bounds, strata = shapely.bounds(shapes[rows]), columns.strata(named["stratum"])
    ids = columns.ids(named["reach_id"][0]) if named["reach_id"] else None
    ids = number_reaches(shapes[rows], bounds, strata) if ids is None else ids
    order = order_by_id(ids)
    lines = measure_lines(shapes[rows[order]], ground)
    check_measured(name, features.crs, lines.reach_metres, rows[order])
    check_antimeridian(name, lines, bounds, rows[order])
    measured = np.zeros(len(features))
    measured[rows[order]] = lines.reach_metres / METRES_PER_MILE
    if len(bare := np.flatnonzero(~columns.kept & (length > 0))):
        measured[bare] = measure_lines(shapes[bare], ground).reach_metres / METRES_PER_MILE
    miles = np.where(np.isnan(columns.stated), measured, columns.stated)[rows]

    reaches = features if len(rows) == len(features) else features.iloc[rows]
    as_they_are = [ours for ours in _OURS if named[ours] == [ours]]
    reaches = make_room(reaches.drop(columns=as_they_are), _OURS)
    others = reaches.columns.drop("geometry")
    reaches = reaches.assign(reach_id=ids.array, stratum=strata.array, miles=miles)
    frame = Frame(reaches[[*FRAME_COLUMNS, *others]], mouths=mouths)
    river = river_of(frame, (order, lines))

    doubts += columns.doubts + crs_doubts(features.crs, bounds, lines, not miles_column)
    if miles_column:
        doubts += length_doubts(miles_column, settings.unit, columns.stated, measured)
    doubts += quick_checks.duplicate_doubts(shapes[rows], bounds, miles, rows)
    doubts += quick_checks.jump_doubts(river, rows[order])
    doubts += quick_checks.alike_strata_doubts(river, rows[order])
    if settings.join_miles is None:
        doubts += quick_checks.sliver_doubts(river, rows[order])
        doubts += quick_checks.tiny_line_doubts(miles)
    doubts += not_stream_doubts(features, rows, miles, settings.where)
    low = () if raised is None else _low_ends(river, raised[rows[order]], mouths)
    return Assembly(name, settings, features, measured, named, frame, rows, doubts, low)


def finish(assembly: Assembly, source: LayerSource) -> Frame:
    """The frame, with the assembly's errors raised and its warnings given."""
    refuse_errors(assembly.name, assembly.doubts)
    frame, doubts = reshape(assembly)
    give_warnings(assembly.name, assembly.doubts + doubts)
    restore_tables(frame, source)
    return frame


def reshape(assembly: Assembly) -> tuple[Frame, list[Doubt]]:
    """Cut the reaches at basins and then join them, where the settings ask for either."""
    frame, doubts = _cut_and_join(assembly)
    if assembly.low_ends:  # last, so that reaches are joined alike with heights and without
        frame = snapshot(frame)
        frame.mouths = (*assembly.low_ends, *frame.mouths)
    return frame, doubts


def _read_lines(source: LayerSource, settings: Settings) -> tuple[gpd.GeoDataFrame, Objects | None]:
    """The layer with flat lines, and its lines with their heights if it has any."""
    features = read_layer(
        source,
        "line",
        layer=settings.layer,
        where=settings.where,
        crs=settings.crs,
        heights=True,
        columns=column_list(settings.reach_id),
    )
    shapes = np.asarray(features.geometry.array)
    if not shapely.has_z(shapes).any():
        return features, None
    flat = gpd.array.from_shapely(shapely.force_2d(shapes), crs=features.crs)
    return features.set_geometry(flat), shapes


def _low_ends(river: River, raised: Objects, mouths: Mouths) -> Mouths:
    """The mouths that heights show, on the pieces of river where none is given."""
    found = low_ends(river, raised)
    if not (found and mouths):
        return found
    points = gpd.GeoSeries.from_xy(*np.transpose([*found, *mouths]), crs=4326)
    network = river.network
    node = network.links.start_node[network.link_at(snap(river.lines, points)[0])]
    own, given = np.split(network.node_piece[node], [len(found)])
    return tuple(compress(found, ~np.isin(own, given)))


def _cut_and_join(assembly: Assembly) -> tuple[Frame, list[Doubt]]:
    frame, settings = assembly.frame, assembly.settings
    doubts: list[Doubt] = []
    if settings.basins is None and settings.join_miles is None:
        return frame, doubts
    # A copy of a whole line's length would be wrong for a piece of it.
    stale = frame.reaches.columns.intersection(assembly.named["miles"]).difference(_OURS)
    reaches = frame.reaches.drop(columns=stale)
    ids = reaches["reach_id"].array
    sources = pd.DataFrame(
        {
            "reach_id": ids,
            "source_id": ids,
            "feature": assembly.rows + 1,
            "miles": reaches["miles"].array,
        }
    )
    frame = Frame(reaches, mouths=frame.mouths, sources=sources)
    if settings.basins is not None:
        progress("Cutting the reaches at basin boundaries")
        frame, doubts = cut_by_basins(frame, settings)
    if settings.join_miles is not None:
        progress("Joining the lines")
        within = column_list(settings.join_within)
        check_columns(assembly.name, frame.reaches.columns, within)
        frame = join_lines(frame, settings.join_miles, within)
    river_of(frame)
    return frame, doubts


def _name_columns(
    name: str, features: gpd.GeoDataFrame, settings: Settings
) -> tuple[dict[str, list[str]], list[Doubt]]:
    if features.columns.has_duplicates:
        twice = features.columns[features.columns.duplicated()]
        raise InputError(f"{name} has more than one column {listing(twice)}. Rename one.")
    given = (settings.reach_id, settings.stratum, settings.habitat_miles)
    named = {ours: column_list(theirs) for ours, theirs in zip(_OURS, given, strict=True)}
    if len(named["reach_id"]) > 1 or len(named["miles"]) > 1:
        raise InputError("reach_id and habitat_miles each name one column. Choose one.")
    if not any(named.values()) and set(_OURS) <= set(features.columns):
        named = {ours: [ours] for ours in _OURS}
    wanted = [column for columns in named.values() for column in columns]
    check_columns(name, features.columns, wanted)
    unnamed = [ours for ours in _OURS if not named[ours]]
    unused = [c for c in features.columns if str(c).casefold() in unnamed and c not in wanted]
    if not unused:
        return named, []
    text = (
        f"it has a column {listing(unused)} that is not used, because it was not named. To use it, "
        "give it as reach_id, stratum or habitat_miles."
    )
    return named, [Doubt("unused_column", "warning", text)]
