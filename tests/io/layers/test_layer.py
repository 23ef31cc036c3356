import json
import shutil
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

import geoframe as gf
from geoframe import DataWarning, InputError
from geoframe.io import limits
from geoframe.io.layers.layer import read_layer
from geoframe.io.output.staging import replacing
from geoframe.io.output.writers import write_layer
from tests.rivers import parallel

pytestmark = pytest.mark.filterwarnings(
    "error", "ignore:Conversion of an array with ndim:DeprecationWarning"
)

IDS = ["00123", "1.1", "1.10", "Río"]
DRIVERS = {".kml": "KML", ".gdb": "OpenFileGDB"}
STREAMS = parallel(1, 2, 3, 4, code=IDS)[["code", "geometry"]].to_crs(4326)


def zipped(path, *members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.write(member, f"export/{member.relative_to(path.parent)}")
    return path


def saved(folder, name, layer=STREAMS, **options):
    path = folder / name
    if name.endswith(".parquet"):
        layer.rename_geometry("shape").to_parquet(path)
    elif name.endswith(".zip"):
        saved(folder, path.stem, layer)
        zipped(path, *folder.rglob("*"))
    elif name.endswith(".kmz"):
        zipped(path, saved(folder, "doc.kml", layer))
    else:
        pyogrio.write_dataframe(layer, path, driver=DRIVERS.get(path.suffix), **options)
    return path


@pytest.mark.parametrize(
    "suffix",
    ["shp", "shp.zip", "gpkg", "gdb", "gdb.zip", "geojson", "kml", "kmz", "fgb", "parquet"],
)
def test_every_format_gives_the_same_frame(tmp_path, suffix):
    raised = STREAMS.set_geometry(STREAMS.force_3d(5))
    path = saved(tmp_path, f"streams.{suffix}", raised)
    reaches = gf.read_frame(path, reach_id="code").reaches.set_index("reach_id").loc[IDS]
    assert reaches["miles"].tolist() == pytest.approx([1, 2, 3, 4], abs=1e-4)
    assert not reaches.has_z.any()
    assert read_layer(path, "line", where="code = '1.10'")["code"].tolist() == ["1.10"]
    with pytest.raises(InputError, match="where clause"):
        read_layer(path, "line", where="nothing = 1")


@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
def test_long_integers_with_gaps_stay_exact(tmp_path, suffix):
    ids = pd.array([2**53 + 1, 2**53 + 2, 7, None], "Int64")
    path = saved(tmp_path, f"streams.{suffix}", STREAMS.assign(code=ids))
    assert read_layer(path, "line")["code"].tolist()[:3] == ids[:3].tolist()


def test_text_that_looks_like_a_time_stays_text(tmp_path):
    ids = ["12:30", "12:31", "01:02", "03:04"]
    path = saved(tmp_path, "streams.geojson", STREAMS.assign(code=ids))
    assert read_layer(path, "line")["code"].tolist() == ids


def test_several_line_layers_are_listed(tmp_path):
    for name in ("coho.shp", "chinook.shp"):
        saved(tmp_path, name)
    saved(tmp_path, "mouths.shp", STREAMS.set_geometry(STREAMS.representative_point()))
    path = zipped(tmp_path / "all.zip", *tmp_path.iterdir())
    with pytest.raises(InputError, match=r'layers "chinook", "coho"\. Name one'):
        read_layer(path, "line")
    assert len(read_layer(path, "line", layer="coho")) == len(read_layer(path, "point")) == 4


def test_pins_among_a_kml_files_lines_are_left_out_aloud(tmp_path):
    pin = gpd.GeoDataFrame(geometry=[shapely.Point(-123, 45)], crs=4326)
    with pytest.warns(DataWarning, match="1 placemark"):
        assert len(read_layer(saved(tmp_path, "a.kml", pd.concat([STREAMS, pin])), "line")) == 4


def test_curves_become_lines(tmp_path):
    arc = b"\x01\x08\0\0\0\x03\0\0\0" + np.array([0, 0, 100, 100, 200, 0], "<f8").tobytes()
    path = tmp_path / "arcs.gpkg"
    shapes = np.array([arc], dtype=object)
    pyogrio.raw.write(str(path), shapes, [], [], geometry_type="Unknown", crs="EPSG:26910")
    assert read_layer(path, "line").length[0] == pytest.approx(100 * np.pi, rel=1e-3)


def test_a_collection_under_another_name_beside_a_column_called_geometry():
    both = shapely.GeometryCollection(STREAMS.geometry[:2].tolist())
    given = gpd.GeoDataFrame({"geometry": ["braided"], "shape": [both]}, geometry="shape", crs=4326)
    read = read_layer(given, "line")
    assert (read["source_geometry"][0], read.geom_type[0]) == ("braided", "MultiLineString")
    assert given["shape"][0] is both


@pytest.mark.parametrize(
    ("written", "declared", "said"),
    [
        ("UTF-8", None, None),
        ("UTF-8", "1252", "text is UTF-8"),
        ("CP1252", None, "missing"),
        ("CP1252", "UTF-8", "wrong"),
        ("CP850", "850", None),
    ],
)
def test_a_missing_or_wrong_cpg(tmp_path, recwarn, written, declared, said):
    path = saved(tmp_path, "a.shp", STREAMS.rename(columns={"code": "año"}), encoding=written)
    path.with_suffix(".cpg").unlink()
    if declared:
        path.with_suffix(".cpg").write_text(declared)
    assert read_layer(path, "line")["año"].tolist() == IDS
    assert [said in str(warning.message) for warning in recwarn] == [True] * bool(said)


def test_a_letter_cut_in_half_does_not_spoil_the_rest(tmp_path):
    dbf = saved(tmp_path, "a.shp").with_suffix(".dbf")
    dbf.write_bytes(dbf.read_bytes().replace(b"00123 ", b"00123\xc3"))
    assert read_layer(tmp_path / "a.shp", "line")["code"].tolist() == IDS


def test_a_shapefile_without_its_dbf_has_shapes_only(tmp_path):
    saved(tmp_path, "a.shp").with_suffix(".dbf").unlink()
    with pytest.warns(DataWarning, match="no .dbf"):
        assert read_layer(tmp_path / "a.shp", "line").shape == (4, 1)


def test_another_layers_dbf_is_refused(tmp_path):
    shutil.copy(saved(tmp_path, "b.shp", STREAMS[:3]).with_suffix(".dbf"), tmp_path / "c.dbf")
    (tmp_path / "c.dbf").replace(saved(tmp_path, "a.shp").with_suffix(".dbf"))
    with pytest.raises(InputError, match="wrong shapes"):
        read_layer(tmp_path / "a.shp", "line")


@pytest.mark.parametrize("suffix", ["shp", "shp.zip", "gpkg", "geojson", "kml", "fgb", "parquet"])
def test_a_file_cut_short_is_refused(tmp_path, suffix):
    path = saved(tmp_path, f"streams.{suffix}")
    whole = path.read_bytes()
    for share in (0, 0.3, 0.9):
        path.write_bytes(whole[: int(len(whole) * share)])
        with pytest.raises(InputError, match="streams"):
            read_layer(path, "line")


def test_a_path_is_never_an_address(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = saved(tmp_path, "a.shp.zip")
    for address in (f"zip://{path}", f"file://{path}", f"/vsizip/{path}/export/a.shp"):
        with pytest.raises(InputError, match="only files on disk"):
            read_layer(address, "line")
    for name in ("Coho!/streams.gpkg", "Coho!/streams.shp", "#1 50%/streams.geojson"):
        with replacing(name) as scratch:
            write_layer(STREAMS, scratch)
        assert read_layer(name, "line")["code"].tolist() == IDS


def test_a_file_that_points_to_another_is_not_followed(tmp_path):
    source = f"<SrcDataSource>{saved(tmp_path, 'a.shp')}</SrcDataSource>"
    pointer = f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'
    for name in ("b.vrt", "b.geojson", "b.kml"):
        (tmp_path / name).write_text(pointer)
        with pytest.raises(InputError, match=name):
            read_layer(tmp_path / name, "line")
    link = {"type": "link", "properties": {"href": "a.prj"}}
    (tmp_path / "c.json").write_text(json.dumps({**json.loads(STREAMS.to_json()), "crs": link}))
    with pytest.raises(InputError, match="link"):
        read_layer(tmp_path / "c.json", "line")


@pytest.mark.parametrize("what", ["bytes of layer", "bytes of unzipped layer", "features"])
def test_limits(tmp_path, monkeypatch, what):
    monkeypatch.setitem(limits.LIMITS, what, 3)
    with pytest.raises(InputError, match=f"{what}, but the limit is 3"):
        read_layer(saved(tmp_path, "a.shp.zip"), "line")


def test_points_from_a_table(tmp_path):
    path = tmp_path / "redds.csv"
    path.write_text("Redd;Lat;Long\n007;45,5;-123,25\n008;;\n")
    points = read_layer(path, "point")
    assert points["redd"].tolist() == ["007", "008"]
    assert (points.crs, points.geometry.tolist()) == (4326, [shapely.Point(-123.25, 45.5), None])
    path.write_text("lon,lat\n45.5,-123.25\n-123,\n")
    with pytest.raises(InputError, match=r"(?s)row 2.*swapped.*row 3.*both"):
        read_layer(path, "point")
    grid = pd.DataFrame({"x": [500_000], "y": [5_000_000]})
    assert read_layer(grid, "point", crs=26910).to_crs(4269).geometry.x[0] == pytest.approx(-123)
    with pytest.raises(InputError, match="with their CRS"):
        read_layer(grid, "point")


@pytest.mark.parametrize("suffix", ["gpkg", "parquet"])
def test_a_misspelt_column_in_double_quotes_does_not_select_every_row(tmp_path, suffix):
    path = saved(tmp_path, f"streams.{suffix}", STREAMS)
    assert len(read_layer(path, "line", where="\"Code\" NOT IN ('1.10', '\"')")) == 3
    with pytest.raises(InputError, match='has no column "cod"'):
        read_layer(path, "line", where="\"cod\" <> '1.10'")
