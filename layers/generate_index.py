"""Write generated index surveys and old seasons here: ``python layers/generate_index.py``."""

from pathlib import Path

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.io.output.writers import write_table

HERE = Path(__file__).parent
WEEKS = pd.date_range("2025-10-28", periods=14, freq="7D")
PEAK_WEEK = 7
REDD_LIFE_WEEKS = {"mainstem": 3.0, "tributary": 4.5}


def list_surveys(reaches: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """The mainstem in two-mile surveys by river mile, and each tributary reach by its id."""
    parts = []
    for (stratum, stream), own in reaches.groupby(["stratum", "stream"]):
        if stratum == "mainstem":
            edges = np.linspace(0, own["miles"].sum(), max(round(own["miles"].sum() / 2), 1) + 1)
            low, high = edges[:-1].round(1), edges[1:].round(1)
            part = {"stream": stream, "from_mile": low, "to_mile": high, "miles": high - low}
            parts.append(pd.DataFrame(part).assign(stratum="mainstem"))
        else:
            parts.append(own[["reach_id", "stratum", "miles"]])
    surveys = pd.concat(parts, ignore_index=True).sort_values("stratum", kind="stable")
    turn = surveys.groupby("stratum").cumcount()
    use = np.where(turn % 3 == 0, "index", "supplemental")
    use = np.where((use != "index") & (rng.random(len(use)) < 0.1), "unsurveyed", use)
    site_id = surveys["stratum"].str[0].str.upper() + (turn + 1).astype(str).str.zfill(2)
    return surveys.assign(site_id=site_id, use=use)


def walk(surveys: pd.DataFrame, rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame, int]:
    """The visits, some flagged redds, and the true number of redds."""
    visits, flagged, truth = [], [], 0
    week = np.arange(len(WEEKS))[:, None]
    for survey in surveys.itertuples():
        redds = rng.poisson(rng.gamma(1.5, 4) * survey.miles)
        truth += redds
        dug = np.clip(rng.normal(6, 2, redds).round(), 0, len(WEEKS) - 1).astype(int)
        gone = dug + 1 + rng.poisson(REDD_LIFE_WEEKS[survey.stratum] - 1, redds)
        counts = pd.DataFrame(
            {
                "site_id": survey.site_id,
                "date": WEEKS.strftime("%Y-%m-%d"),
                "new_redds": pd.array((dug == week).sum(axis=1), dtype="Int64"),
                "visible_redds": ((dug <= week) & (week < gone)).sum(axis=1),
            }
        )
        if survey.use == "index":
            visits.append(counts)
            day = counts["date"]
            watched = {"flagged": day[dug[:3]].array, "gone": day.reindex(gone[:3]).array}
            flagged.append(pd.DataFrame({"site_id": survey.site_id, **watched}))
        elif survey.use == "supplemental":
            visits.append(counts.iloc[[PEAK_WEEK]].drop(columns="new_redds"))
    flags = pd.concat(flagged)
    flags["last_seen"] = np.where(flags["gone"].isna(), f"{WEEKS[-1]:%Y-%m-%d}", "")
    return pd.concat(visits), flags, truth


def old_seasons(rng: np.random.Generator) -> None:
    """Eight seasons of site totals, with stratum miles and no geometry."""
    strata = pd.DataFrame(
        {
            "stratum": ["Alder", "Birch", "Cedar", "Dogwood"],
            "district": ["North", "North", "South", "South"],
            "miles": [142.0, 88.5, 203.2, 61.0],
        }
    )
    sites = strata.loc[strata.index.repeat([10, 7, 13, 6]), ["stratum"]]
    sites = pd.DataFrame({"year": range(1990, 1998)}).merge(sites, how="cross")
    run = sites["year"].map(dict(zip(range(1990, 1998), rng.gamma(6, 1.5, 8), strict=True)))
    miles = rng.uniform(0.6, 1.4, len(sites)).round(1)
    status = rng.choice(["surveyed", "assume_zero", "denied"], len(sites), p=[0.8, 0.15, 0.05])
    spawners = pd.Series(rng.poisson(rng.gamma(1.2, run / 1.2) * miles), dtype="Int64")
    sites = sites.assign(miles=miles, status=status, spawners=spawners.where(status == "surveyed"))
    write_table(sites, HERE / "old_seasons_sites.csv")
    write_table(strata, HERE / "old_seasons_strata.csv")
    scales = {"district": ["North", "South"], "wild_scales": [41, 77], "scales_read": [58, 84]}
    write_table(pd.DataFrame(scales), HERE / "old_seasons_scales.csv")


def main() -> None:
    """Generate the tables of sampling/index_reaches.toml and sampling/old_seasons.toml."""
    rng = np.random.default_rng(2002)
    frame = gf.read_frame(HERE / "streams.geojson", reach_id="reach_id", stratum="stratum")
    surveys = list_surveys(pd.DataFrame(frame.reaches), rng)
    visits, flagged, truth = walk(surveys, rng)
    columns = ["site_id", "use", "reach_id", "stream", "from_mile", "to_mile"]
    write_table(surveys[columns], HERE / "index_surveys.csv")
    write_table(visits, HERE / "index_visits.csv")
    write_table(flagged, HERE / "index_flagged_redds.csv")
    print(f"The index surveys' basin has {truth:,} redds.")
    old_seasons(rng)


if __name__ == "__main__":
    main()
