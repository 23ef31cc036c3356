"""Write the generated chinook study here: ``python layers/generate_study.py``.

Every table of sampling/study.toml is a view of the same fish, whose numbers are in study_truth.csv.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import geoframe as gf
from geoframe.frame.frame import river_of
from geoframe.io.output.writers import write_table
from geoframe.lengths import METRES_PER_MILE
from geoframe.river.river import River
from geoframe.simulation.anglers import generate_creel
from geoframe.simulation.fish import clumped_positions
from geoframe.simulation.radio_tags import generate_tags

HERE = Path(__file__).parent
YEAR, TAGS, BROODSTOCK, TRAP_MILES = 2025, 100, 80, 2.5
SPAWNERS = {2023: 3400, 2024: 4600, 2025: 6000}
TIDEWATER_HARVEST = {2023: 410, 2024: 655}  # before the creel, and with the river closed
AGES, AGE_SHARES = np.array([3, 4, 5]), [0.28, 0.47, 0.25]
FEMALE_SHARES, FORK_MM = np.array([0.3, 0.52, 0.68]), np.array([730, 840, 930])
RESIDENCE_DAYS, EFFICIENCY = 16, 0.7
SURVEY_DAYS = np.arange(24, 116, 7)  # from the opening of the trap
PEAK_DAY = 59


def run_of(river: River, fates: dict[str, int], rng: np.random.Generator) -> pd.DataFrame:
    """A row for each adult that came in, with its `fate`. Days run from the trap's opening."""
    fate = rng.permutation(np.repeat(list(fates), list(fates.values())))
    size = len(fate)
    age = rng.choice(len(AGES), size, p=AGE_SHARES)
    places = clumped_positions(river, 3 * size, 0.4, rng)
    places = places[river.network.metres_from_mouth(places) > TRAP_MILES * METRES_PER_MILE]
    home = rng.choice(places, size)
    trapped = np.sort(rng.triangular(0, 25, 50, size))
    arrives = np.maximum(trapped + 3, rng.normal(48, 7, size))
    fish = {
        "fate": fate,
        "sex": np.where(rng.random(size) < FEMALE_SHARES[age], "female", "male"),
        "age": AGES[age],
        "fork_mm": rng.normal(FORK_MM[age], 42).round().astype(int),
        "home": home,
        "reach_id": river.reach_id.take(river.lines.reach[river.lines.part_at(home)]),
        "trapped": trapped,
        "arrives": arrives,
        "dies": arrives + rng.gamma(6, RESIDENCE_DAYS / 6, size),
    }
    return pd.DataFrame(fish)


def dates(year: int, days: pd.Series | np.ndarray) -> pd.Index:
    """The dates of days from the trap's opening."""
    return pd.Timestamp(year, 9, 22) + pd.to_timedelta(np.floor(np.asarray(days)), unit="D")


def marks(fish: pd.DataFrame, year: int, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """The fish tagged at the trap, and the carcasses. Anglers above the trap return no tags."""
    size = len(fish)
    is_tagged = fish["fate"].isin(["spawned", "river"]) & (rng.random(size) < 0.12)
    is_found = (fish["fate"] == "spawned") & (rng.random(size) < 0.16)
    tag_id = f"{year % 100}-" + is_tagged.cumsum().astype("str").str.zfill(3)
    seen = fish[["sex", "fork_mm"]].assign(
        tag_id=tag_id.where(is_tagged),
        age=fish["age"].astype("Int64").mask(rng.random(size) < 0.15),
    )
    tagged = seen.assign(date=dates(year, fish["trapped"]))[is_tagged]
    found = seen.assign(date=dates(year, fish["dies"] + 2), area=fish["stratum"])[is_found]
    return {"tagged": tagged, "carcasses": found.sort_values("date", kind="stable")}


def live_counts(spawners: pd.DataFrame, year: int, rng: np.random.Generator) -> pd.DataFrame:
    """Weekly counts of each whole sub-basin."""
    days = spawners.merge(pd.DataFrame({"day": SURVEY_DAYS}), how="cross")
    alive = (days["arrives"] <= days["day"]) & (days["day"] < days["dies"])
    counts = (
        alive.groupby([days["basin"].rename("site_id"), days["day"]]).sum().reset_index(name="n")
    )
    # The water's clarity differs from one count to the next.
    live = rng.binomial(counts["n"], rng.beta(28 * EFFICIENCY, 28 * (1 - EFFICIENCY), len(counts)))
    return counts[["site_id"]].assign(date=dates(year, counts["day"]), live=live)


def redd_surveys(
    spawners: pd.DataFrame, reaches: pd.DataFrame, rng: np.random.Generator
) -> dict[str, pd.DataFrame]:
    """Each female digs one redd. A reach in three is walked weekly, and the rest at the peak."""
    redds = spawners[spawners["sex"] == "female"]
    redds = redds.assign(dug=redds["arrives"] + 2, life=rng.gamma(8, 24 / 8, len(redds)))
    is_index = reaches.groupby("stratum").cumcount() % 3 == 0
    surveys = reaches[["reach_id"]].assign(use=np.where(is_index, "index", "supplemental"))
    visits = surveys.merge(pd.DataFrame({"day": SURVEY_DAYS}), how="cross")
    visits = visits[(visits["use"] == "index") | (visits["day"] == PEAK_DAY)]
    met = visits.merge(redds[["reach_id", "dug", "life"]], how="left")
    age = met["day"] - met["dug"]
    met["new_redds"], met["visible_redds"] = age.between(0, 7), age.between(0, met["life"])
    counts = met.groupby(["reach_id", "use", "day"])[["new_redds", "visible_redds"]].sum()
    counts = counts.astype("Int64").reset_index()
    counts["new_redds"] = counts["new_redds"].where(counts["use"] == "index")
    counts = counts.assign(site_id=counts["reach_id"], date=dates(YEAR, counts["day"]))
    return {
        "surveys": surveys.assign(site_id=surveys["reach_id"])[["site_id", "use", "reach_id"]],
        "redds": counts[["site_id", "date", "new_redds", "visible_redds"]],
    }


def calibration_years(females: dict[int, int], rng: np.random.Generator) -> pd.DataFrame:
    """Redds seen from the air: in earlier years whose escapement is known, and in the study's."""
    known = pd.Series(rng.integers(250, 700, 8) * 10, range(min(females) - 8, min(females)))
    redds = pd.concat([known / 2, pd.Series(females)])
    seen = rng.poisson(redds * rng.lognormal(np.log(0.3), 0.12, len(redds)))
    years = pd.DataFrame({"escapement": known.astype("Int64")}, redds.index)
    return years.assign(aerial_redds=seen).reset_index(names="year")


def truth_of(fish: pd.DataFrame, year: int) -> pd.DataFrame:
    """The fish by fate, and the spawners by sex, age and stratum."""
    spawners = fish[fish["fate"] == "spawned"]
    counts = {"fate": fish["fate"].value_counts()}
    counts |= {by: spawners[by].astype("str").value_counts() for by in ("sex", "age", "stratum")}
    table = pd.concat(counts, names=["by", "group"]).sort_index().reset_index(name="fish")
    return table.assign(year=year)[["year", "by", "group", "fish"]]


def generate_study(rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """Every table of the study, by name."""
    frame = gf.read_frame(HERE / "streams.geojson", reach_id="reach_id", stratum="stratum")
    river, reaches = river_of(frame), pd.DataFrame(frame.reaches[["reach_id", "stratum", "basin"]])
    creels = {area: generate_creel(rng, access=True) for area in ("tidewater", "river")}
    parts: list[dict[str, pd.DataFrame]] = [
        {"creel_counts": counts.assign(area=area), "creel_interviews": trips.assign(area=area)}
        for area, (counts, trips, _) in creels.items()
    ]
    females = {}
    for year, escapement in SPAWNERS.items():
        taken = {"tidewater": TIDEWATER_HARVEST.get(year, 0)}
        if year == YEAR:
            taken = {area: creel[2] for area, creel in creels.items()} | {"broodstock": BROODSTOCK}
        fish = run_of(river, {"spawned": escapement, **taken}, rng).merge(reaches, how="left")
        spawners = fish[fish["fate"] == "spawned"]
        females[year] = (spawners["sex"] == "female").sum()
        parts.append(marks(fish, year, rng))
        parts.append({"counts": live_counts(spawners, year, rng), "truth": truth_of(fish, year)})
    radio = generate_tags(river, spawners["home"].to_numpy(), TAGS, rng)
    kept = fish[fish["fate"].isin(creels) & (rng.random(len(fish)) < 0.12)]
    kept = kept.assign(date=dates(YEAR, kept["trapped"] * 60 / 50 - 21))  # over the open season
    parts += [
        redd_surveys(spawners, reaches, rng),
        {"radio_tags": radio.tags, "fixes": radio.fixes, "receivers": radio.receivers},
        {"creel_samples": kept[["date", "sex", "age"]], "years": calibration_years(females, rng)},
    ]
    names = dict.fromkeys(name for part in parts for name in part)
    return {name: pd.concat(part[name] for part in parts if name in part) for name in names}


def main() -> None:
    """Write the tables."""
    for name, table in generate_study(np.random.default_rng(2025)).items():
        write_table(table, HERE / f"study_{name}.csv")


if __name__ == "__main__":
    main()
