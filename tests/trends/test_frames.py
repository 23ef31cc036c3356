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


def restated(*frames):
    seasons = {year: season(year, streams) for year, streams in enumerate(frames, 2020)}
    rows = pd.concat([own.totals for own in seasons.values()], ignore_index=True)
    return on_one_frame(History(rows, seasons, None, []))[0]


def test_neither_lost_stream_nor_changed_habitat_miles_are_a_change_in_fish():
    rows = restated(parallel(6, 3, 2), parallel(6, 3).assign(miles=[6, 9]))
    assert rows["estimate"].tolist() == [110, 150]
    assert rows["common_estimate"].tolist() == pytest.approx([60, 60])


def test_miles_that_changed_in_one_revision_and_lines_in_another():
    frames = parallel(6, 3, 2), parallel(6, 3, 2).assign(miles=[6, 9, 2]), parallel(6, 3)
    frames[2]["miles"] = [6, 9]
    assert restated(*frames)["common_estimate"].tolist() == pytest.approx([60] * 3)
