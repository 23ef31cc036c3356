import geopandas as gpd
import pandas as pd
import pytest

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.simulation.populations import LikeSeason, segment_counts
from tests.rivers import LOCAL, MILE, parallel


def counts(frame, population, segment_miles=1.0, **choice):
    segments = river_of(frame).segments(segment_miles, "equal")
    return segment_counts(frame, segments, population, 100, 1, **choice)


def test_segments_take_their_own_stratums_densities_by_weight():
    frame = gf.read_frame(parallel(40, 2, stratum=["x", "y"]))
    past = pd.DataFrame({"stratum": list("xxy"), "weight": [3, 1, 5], "density": [0, 8, 50]})
    density = counts(frame, LikeSeason(past), 0.02) / 0.02
    assert density[2000:] == pytest.approx(50)
    assert (density[:2000] > 0).mean() == pytest.approx(0.25, abs=4 * (3 / 16 / 2000) ** 0.5)
    with pytest.raises(gf.InputError, match='no site in stratum "y"'):
        counts(frame, LikeSeason(past[:2]))


def test_points_bring_their_counts_and_their_species():
    frame = gf.read_frame(parallel(2))
    places = gpd.points_from_xy([0.5 * MILE, 1.5 * MILE, 1.6 * MILE], [0] * 3, crs=LOCAL)
    columns = {"species": ["coho", "coho", "chum"], "count": [3, 4, 90]}
    redds = gpd.GeoDataFrame(columns, geometry=places)
    assert sorted(counts(frame, redds, species="coho")) == [3, 4]
    for use in (counts, gf.intensity_from_points):
        with pytest.raises(gf.InputError, match="--species"):
            use(frame, redds)
