import gc

import pytest

import geoframe as gf
from tests.rivers import parallel

resource = pytest.importorskip("resource")


@pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.filterwarnings("ignore::RuntimeWarning:pyogrio")
@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "parquet", "csv", "xlsx"])
def test_wherever_the_disk_fills_the_old_file_stays_whole(tmp_path, suffix):
    layer, path = parallel(*[1.0] * 60), tmp_path / f"out.{suffix}"
    gf.export(layer, path)
    old = {file: file.read_bytes() for file in tmp_path.iterdir()}
    largest = max(len(content) for file, content in old.items() if file.name[0] != ".")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    for room in [*range(0, largest - 20, largest // 6), largest - 20]:
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, limits[1]))
        try:
            with pytest.raises(gf.InputError, match="room"):
                gf.export(layer, path, force=True)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        assert {file: file.read_bytes() for file in tmp_path.iterdir()} == old
    gc.collect(1)
