"""The tables that sum up a check."""

import geopandas as gpd
import pandas as pd

from geoframe.display.units import shown_units
from geoframe.errors import counted
from geoframe.frame.checks.check import FrameCheck
from geoframe.frame.frame import TOTAL

_MOST_MOUTHS = 10


def check_tables(check: FrameCheck) -> dict[str, pd.DataFrame]:
    """The miles, the mouths and the doubts, by title."""
    total = {"stratum": TOTAL, **check.strata[["reaches", "miles"]].sum()}
    strata = pd.concat([check.strata, pd.DataFrame([total])]).astype({"reaches": int})
    tables = {f"{shown_units().capitalize()} by stratum": strata, **_mouths(check.mouths)}
    if not check.summary.empty:
        places = check.summary["places"]
        tables["Doubts"] = check.summary[["severity", "kind"]].assign(
            places=places.map("{:,}".format).where(places > 0, "whole layer"),
            miles=check.summary["miles"].where(places > 0),
        )
    return tables


def _mouths(mouths: gpd.GeoDataFrame) -> dict[str, pd.DataFrame]:
    title = f"Mouths: {counted(len(mouths), 'separate piece')} of river"
    if len(mouths) > _MOST_MOUTHS:
        title += f", of which the {_MOST_MOUTHS} longest"
    shown = mouths.head(_MOST_MOUTHS)
    place = [f"{row.longitude:.5f},{row.latitude:.5f}" for row in shown.itertuples()]
    return {title: shown[["miles", "basis"]].assign(mouth=place, on_reach=shown["reach_id"])}
