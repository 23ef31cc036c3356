import sqlite3
from contextlib import closing
from datetime import date

import pandas as pd
import pytest
import shapely

from geoframe.io.output.stored import StoredFormat
from tests.rivers import parallel

FILE = StoredFormat("test file", "record", 1, ())


def query(path, sql):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(sql).fetchall()


def test_every_layer_has_a_real_type_and_reads_back_as_it_was(tmp_path):
    single, path = parallel(1.0, 2.0, 3.0), tmp_path / "a.gpkg"
    mixed = single.copy()
    mixed.loc[1, "geometry"] = shapely.MultiLineString(list(single.geometry[:2]))
    mixed.loc[2, "geometry"] = None
    FILE.write(path, {"single": single, "mixed": mixed, "empty": single[:0]})
    types = query(path, "SELECT table_name, geometry_type_name FROM gpkg_geometry_columns")
    assert dict(types) == {
        "single": "LINESTRING",
        "mixed": "MULTILINESTRING",
        "empty": "MULTILINESTRING",
    }
    assert FILE.read(path)[1]["mixed"].geometry.tolist() == mixed.geometry.tolist()
    assert mixed.geom_type[0] == "LineString"


@pytest.mark.parametrize("with_days", [True, False])
def test_times_are_in_utc_and_read_back_as_they_were(tmp_path, with_days):
    clock = pd.Series(pd.to_datetime(["2025-11-03 14:30", None])).dt.as_unit("ms")
    table = pd.DataFrame({"clock": clock, "zoned": clock.dt.tz_localize("-08:00")})
    stored = ("2025-11-03T14:30:00.000Z", "2025-11-03T22:30:00.000Z")
    if with_days:
        table = table.assign(day=clock.dt.normalize(), date=[date(2025, 11, 3), None])
        stored += ("2025-11-03", "2025-11-03")
    table = table.assign(mixed=[1, "a"], count=pd.array([1, None]), none=None, flag=True)
    FILE.write(tmp_path / "a.gpkg", {"visits": table})
    rows = query(tmp_path / "a.gpkg", "SELECT * FROM visits")
    assert rows == [(1, *stored, "1", 1, None, 1), (2, *[None] * len(stored), "a", None, None, 1)]
    read = FILE.read(tmp_path / "a.gpkg")[1]["visits"]
    local = ["clock", "day"] if with_days else ["clock"]
    pd.testing.assert_frame_equal(read[local], table[local])
    assert read["zoned"][0] == table["zoned"][0]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(("raised", "flag"), [(0, 0), (1, 2), (2, 1)])
def test_heights_are_declared_absent_optional_or_mandatory(tmp_path, raised, flag):
    layer = parallel(1.0, 2.0)
    layer.loc[: raised - 1, "geometry"] = layer.geometry[:raised].force_3d(9)
    FILE.write(tmp_path / "a.gpkg", {"lines": layer})
    assert query(tmp_path / "a.gpkg", "SELECT z FROM gpkg_geometry_columns") == [(flag,)]
    assert FILE.read(tmp_path / "a.gpkg")[1]["lines"].has_z.sum() == raised
