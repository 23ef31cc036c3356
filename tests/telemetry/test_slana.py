"""Real fixes of whitefish on a braided river, against the ranges that their authors found."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.io.tables.table import TableFile
from geoframe.telemetry.tracking import track_tags

MOUTH = (-145.039, 62.396)
KM = 1.609344
# The layer is labelled NAD27, but the authors laid NAD83 fixes on it with no shift of datum.
AS_THE_AUTHORS = "EPSG:3338"
TAGS = pd.DataFrame({"tag_id": range(1, 101)})

NEAREST_VERTEX_IS_ON_ANOTHER_CHANNEL = {32, 89}
GAP_IN_THE_CLEANED_LINES = {44}
OTHER_CHANNEL_OF_LIKE_LENGTH = {49, 92, 99}


@pytest.fixture(scope="module")
def folder(data):
    return data / "telemetry-slana-whitefish"


@pytest.fixture(scope="module")
def authors(folder):
    return pd.read_csv(folder / "by_indiv.csv", index_col=0)


def track(folder, fixes=None, layer="cleaned_segments", crs=AS_THE_AUTHORS):
    if fixes is None:
        columns = {"tag_id": "Code", "activity": "Fate"}
        fixes = TableFile(folder / "GIS.csv", columns, {"A": "alive", "M": "dead"})
    frame = gf.read_frame(folder / "river.gpkg", layer=layer, crs=crs, mouths=[MOUTH])
    return track_tags(frame, TAGS, fixes, fixes_crs=AS_THE_AUTHORS, snap_metres=1000)


def off(miles, theirs):
    """The fish that are more than 5 % and 0.5 km from the authors' figure."""
    difference = abs(miles.to_numpy() * KM - theirs)
    assert difference.count() == theirs.count() == miles.count() == 95
    return set(theirs.index[difference > np.maximum(0.5, 0.05 * theirs)])


def test_ranges_agree_but_for_six_fish(folder, authors):
    result = track(folder)
    assert len(result.fixes) == 1050
    assert result.fixes["problem"].isna().all()
    assert off(result.fates["range_miles"], authors["homerange"]) == (
        NEAREST_VERTEX_IS_ON_ANOTHER_CHANNEL
        | GAP_IN_THE_CLEANED_LINES
        | OTHER_CHANNEL_OF_LIKE_LENGTH
    )
    assert np.nanmedian(abs(result.fates["range_miles"].array * KM - authors["homerange"])) < 0.1


def test_from_the_authors_own_vertices_every_distance_agrees(folder, authors):
    rows = pd.read_csv(folder / "ptdata.csv")
    lines = gpd.read_file(folder / "river.gpkg", layer="cleaned_segments").set_index("seg").geometry
    x, y = np.transpose([lines[row.seg].coords[row.vert - 1] for row in rows.itertuples()])
    activity = rows["Fate"].map({"A": "alive", "M": "dead"})
    fixes = pd.DataFrame({"tag_id": rows["Code"], "date": rows["Date"], "activity": activity})
    fates = track(folder, fixes.assign(x=x, y=y)).fates
    assert not off(fates["travelled_miles"], authors["totaldist"])
    assert (
        not off(fates["range_miles"], authors["homerange"]) & NEAREST_VERTEX_IS_ON_ANOTHER_CHANNEL
    )


def test_the_source_lines_have_no_gap(folder, authors):
    fates = track(folder, layer="source_lines").fates
    assert not off(fates["range_miles"], authors["homerange"]) & GAP_IN_THE_CLEANED_LINES


def test_the_fixes_snap_in_the_datum_on_the_label_too_but_fit_less_well(folder):
    labelled, moved = (
        track(folder, crs=crs).fixes["moved_metres"] for crs in (None, AS_THE_AUTHORS)
    )
    assert labelled.max() < 800
    assert labelled.median() > moved.median()
