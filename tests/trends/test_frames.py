import pandas as pd
import pytest

import geoframe as gf
from geoframe.trends.frames import on_one_frame
from geoframe.trends.history import History
from geoframe.trends.seasons import Season
from tests.rivers import parallel

pytestmark = pytest.mark.filterwarnings("ignore::geoframe.DataWarning")


def season(year, streams):
    """Every segment is walked, and has ten redds a mile."""
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum", habitat_miles="miles")
    miles = int(streams["miles"].sum())
    sites = gf.draw(frame, miles, seed=1).sites.assign(density=10.0)
    total = {"quantity": "redds", "level": "total", "group": "total", "estimate": 10.0 * miles}
    totals = pd.DataFrame([total]).assign(year=year, miles=miles, frame=None)
    return Season(year, "redds", None, totals, "generated", sites, frame.reaches)


def test_neither_lost_stream_nor_changed_habitat_miles_are_a_change_in_fish():
    before, after = parallel(6, 3, 2), parallel(6, 3).assign(miles=[6, 9])
    seasons = {2020: season(2020, before), 2021: season(2021, after)}
    rows = pd.concat([own.totals for own in seasons.values()], ignore_index=True)
    rows, _ = on_one_frame(History(rows, seasons, None, []))
    assert rows["estimate"].tolist() == [110, 150]
    assert rows["common_estimate"].tolist() == pytest.approx([60, 60])
