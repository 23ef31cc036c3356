import pandas as pd

import geoframe as gf
from geoframe.recapture.map import carcass_map
from tests.rivers import parallel

# The Coos River in 2000 (Riggers et al. 2003, Appendix B).
AREAS = pd.DataFrame(
    {"area": ["South", "East", "West"], "inspected": [520, 63, 113], "recaptured": [160, 8, 27]}
).eval("marked_share = recaptured / inspected")
FISH = pd.DataFrame(
    {"table": "carcasses", "row": [2, 3, 4], "left_out": ["", "", "jacks"], "recaptured": [1, 0, 0]}
).assign(tag_id=None, date=None, area="South", sex=None)


def test_areas_are_found_on_the_frame_by_name():
    reaches = gf.read_frame(parallel(2, 2, 2, fork=["south", "EAST", "north"])).reaches
    spec = carcass_map({"areas": AREAS, "fish": FISH}, reaches, "Coos")
    river, shares = spec.layers
    assert river.labels == ["South", "East", "Other stream"]
    assert shares.features["label"].tolist() == ["South: 160 of 520 (31 %)", "East: 8 of 63 (13 %)"]
    assert '"West" has no place' in spec.subtitle


def test_counted_carcasses_are_shown_where_they_have_places():
    assert carcass_map({"areas": AREAS, "fish": FISH}, None, "Coos") is None
    fish = FISH.assign(longitude=-124.0, latitude=43.3)
    [carcasses] = carcass_map({"fish": fish}, None, "Coos").layers
    assert carcasses.labels == ["unmarked", "marked"]
