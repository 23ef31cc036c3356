import numpy as np
import pyproj
import pytest

from geoframe.river.ground import ground_of


@pytest.mark.parametrize(
    ("code", "tolerance"), [(4326, 1e-6), (26910, 2e-5), (2927, 2e-5), (5070, 1e-4), (3857, 2.5e-4)]
)
def test_steps_match_geodesics(code, tolerance):
    rng = np.random.default_rng(1)
    lon, lat = rng.uniform(-125, -120, 2000), rng.uniform(45, 49, 2000)
    *far, _ = pyproj.Geod(ellps="GRS80").fwd(
        lon, lat, rng.uniform(0, 360, 2000), np.full(2000, 300)
    )
    crs = pyproj.CRS(code)
    project = pyproj.Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform

    metres = ground_of(crs).metres(*project(lon, lat), *project(*far))

    np.testing.assert_allclose(metres, 300, rtol=tolerance)
