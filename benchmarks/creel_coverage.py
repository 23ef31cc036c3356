"""Bias and coverage of creel estimates: ``python benchmarks/creel_coverage.py [RUNS] [SEED]``.

Kinds of fishery are chosen so that every pair of conditions is met, and each is generated RUNS
times, as the areas of one survey. Trips in progress alone under a bag limit give no harvest if the
limit is told from them, so they are shown apart, and those kinds are run again with no limit.
"""

import sys
import warnings
from typing import Any

import numpy as np
import pandas as pd

from geoframe.creel.effort import daily_effort
from geoframe.creel.harvest import Expansion, joint_results, results
from geoframe.creel.interviews import read_interviews
from geoframe.creel.rounds import add_sections, read_rounds
from geoframe.creel.season import open_days, stratify
from geoframe.creel.tables import FISHERY
from geoframe.errors import DataWarning
from geoframe.io.tables.table import read_table
from geoframe.simulation.fishery import CONDITIONS, Fishery, every_pair, generate_fishery


def surveys(rng: np.random.Generator, choice: dict[str, Any], runs: int) -> pd.DataFrame:
    """Each area's numbers beside their truth. Only the sum over areas is not the command's own."""
    creel = generate_fishery(rng, Fishery(**choice, areas=runs))
    given = creel.options
    rounds = read_rounds(
        read_table(creel.tables["counts"], "counts"), given["day_hours"], "anglers"
    )
    fishery = [column for column in FISHERY if column in rounds]
    stratum = [*fishery, "period", "day_type"]
    season = open_days(rounds["date"], given["start"], given["end"], given["closed"])
    dates = stratify(season, given["period"], given["weekends"], given["holidays"])
    sheet = read_table(creel.tables["interviews"], "interviews")
    if sheet.has("species") and not (sheet.text("species") == "chinook").any():
        return pd.DataFrame()  # A limit of one hid every fish, and the command refuses the sheet.
    met = read_interviews(sheet, fishery, None, species="chinook")
    used = met.parties.query("left_out == ''").join(dates.set_index("date"), on="date")
    calendar = rounds[fishery].drop_duplicates().merge(dates, how="cross")
    # Each area is a survey of its own, which shares no days with the others.
    rounds, used, calendar, trips = (
        table.assign(period=table["area"] + " " + table["period"])
        for table in (add_sections(rounds).merge(dates), used, calendar, creel.trips)
    )
    days = daily_effort(rounds, stratum, fishery)
    expansion = Expansion(days, used, calendar.groupby(stratum).size(), fishery)

    harvest = expansion.catch(met.harvest[used.index]).strata
    numbers = {
        "harvest": (harvest, trips["fish"]),
        "stratum's harvest": (harvest, trips["fish"]),
        "effort": (expansion.effort(), trips["angler_hours"]),
    }
    if choice["released"]:
        released = met.catch.xs("released", axis=1, level="fate").sum(axis=1)[used.index]
        numbers["released"] = expansion.catch(released).strata, trips["released"]
    if choice["guided"]:
        guided = expansion.catch(met.harvest[used.index] * (used["group"] == "guided")).strata
        numbers["guided harvest"] = guided, trips["fish"] * (trips["guided"] == "guided")
    found, place = [], trips.groupby(stratum)
    for number, (strata, true) in numbers.items():
        truth = true.groupby(place.ngroup()).sum().set_axis(place.size().index)
        strata = strata.assign(truth=truth).dropna()
        alone = number.startswith("stratum")
        sums = strata if alone else strata.groupby("area").sum()
        miss = (sums["estimate"] - sums["truth"]) / sums["truth"].mean()
        limits = results(sums) if alone else joint_results(sums)
        found.append(limits.assign(number=number, truth=sums["truth"], miss=miss, **choice))
    return pd.concat([part.reset_index(drop=True) for part in found])


def scores(rows: pd.DataFrame) -> pd.Series:
    """Bias with its Monte Carlo error, and coverage, in percent."""
    covered = (rows["lower"] <= rows["truth"]) & (rows["truth"] <= rows["upper"])
    shares = {"bias": rows["miss"].mean(), "error": rows["miss"].sem(), "coverage": covered.mean()}
    return pd.concat([pd.Series({"numbers": len(rows)}), 100 * pd.Series(shares)])


def main(runs: int = 100, seed: int = 1) -> None:
    """Print the scores by number, and the harvest's by condition and by kind of fishery."""
    warnings.simplefilter("ignore", DataWarning)
    rng = np.random.default_rng(seed)
    kinds = list(every_pair(rng))
    kinds += [k | {"bag_limit": 0} for k in kinds if k["bag_limit"] and k["trips"] == "in_progress"]
    found = [surveys(rng, choice, runs).assign(kind=n) for n, choice in enumerate(kinds)]
    rows = pd.concat([part for part in found if len(part)], ignore_index=True)
    low = (rows["bag_limit"] > 0) & (rows["trips"] == "in_progress")
    parts = ~low, rows["bag_limit"] > 0
    harvests, limited = (rows[part & (rows["number"] == "harvest")] for part in parts)
    singles = {name: harvests.groupby(name).apply(scores).rename(index=str) for name in CONDITIONS}
    shown = ["kind", "bag_limit", "trips", "shifts", "period", "sampled", "interviewed", "rate"]
    made = rows[rows["number"] == "harvest"].groupby("kind").size()
    choices = pd.DataFrame(kinds).assign(withheld=100 * (1 - made / runs)).fillna(100)
    in_progress = choices.query("trips == 'in_progress'").groupby(["bag_limit", "rate"])
    for title, table in {
        "Each number": rows[~low].groupby("number").apply(scores),
        "The harvest, by condition": pd.concat(singles),
        "The harvest, by kind of fishery": harvests.groupby(shown).apply(scores),
        "Under a bag limit": limited.groupby(["trips", "rate"]).apply(scores),
        "Percent with no harvest, of those with only trips in progress": in_progress[
            "withheld"
        ].mean(),
    }.items():
        print(f"\n{title}\n{table.round(1).to_string()}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
