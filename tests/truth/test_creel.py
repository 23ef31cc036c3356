"""Generated fisheries in which a right estimate is the truth itself, and what must not matter."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.creel import harvest, interviews, rounds
from geoframe.creel.report import creel_tables
from geoframe.plan.sections.creel import Options
from geoframe.simulation.fishery import KINDS, Fishery, every_pair, generate_fishery
from geoframe.steps.creel import compute_harvest

EVERYTHING = Fishery(
    **dict.fromkeys(["boats", "guided", "closure", "sections", "species", "released"], True),
    bag_limit=1,
    trips="both",
    shifts="unequal",
)


def reported(creel, **tables):
    return creel_tables(gf.creel_harvest(**creel.tables | tables, **creel.options))


def misses(creel, tables):
    """The tables in which a number is not the truth."""
    trips, strata = creel.trips.rename(columns={"guided": "group"}), tables["estimates"][:-1]
    caught = [trips.assign(species=s, fate=f, fish=trips[kind]) for kind, (s, f) in KINDS.items()]
    fish = creel.fish.assign(fish=1)
    found = set()
    for name, table, true in (
        ("harvest", tables["estimates"][-1:].assign(whole=0).iloc[:, -7:], trips.assign(whole=0)),
        ("strata", strata, trips),
        ("groups", tables["groups"], trips),
        ("catch", tables["catch"].replace({"all": "chinook"}), pd.concat(caught)),
        (
            "composition",
            tables["composition"],
            pd.concat([fish, *(fish.assign(**{k: "all"}) for k in ("sex", "age"))]),
        ),
    ):
        keys = [key for key in table if key in true]
        for column, truth in (("estimate", "fish"), ("effort", "angler_hours")):
            if column in table:
                right = table[keys].join(true.groupby(keys)[truth].sum(), on=keys)[truth].fillna(0)
                found |= set() if np.allclose(table[column], right) else {name}
    return found


@pytest.mark.parametrize(("seed", "choice"), list(enumerate(every_pair(np.random.default_rng(0)))))
def test_every_number_is_the_truth_for_every_pair_of_conditions(seed, choice, tmp_path):
    creel = generate_fishery(np.random.default_rng(seed), Fishery(**choice, exact=True))
    files = {name: tmp_path / f"{name}.csv" for name in creel.tables}
    for name, table in creel.tables.items():
        table.to_csv(files[name], index=False)
    # An exact survey's parties in progress tell of their whole trip, so no limit makes them low.
    found = compute_harvest(Options(**files, **creel.options, bag_limit=False))
    assert misses(creel, found.tables) == set()
    assert found.total.estimate == pytest.approx(creel.trips["fish"].sum())
    assert [(a.read, a.used) for a in found.accounts] == [
        (len(t),) * 2 for t in creel.tables.values()
    ]


def test_a_stated_bag_limit_and_a_shorter_season_give_the_truth():
    creel = generate_fishery(np.random.default_rng(3), replace(EVERYTHING, exact=True))
    is_open = "angler_type == 'boat' or date <= '2025-10-12'"
    tables = {name: creel.tables[name].query(is_open) for name in ("counts", "interviews")}
    seasons = {"bank": ["2025-09-01", "2025-10-12"]}
    options = creel.options | {"seasons": seasons, "bag_limit": True}
    creel = replace(creel, tables=tables, options=options, trips=creel.trips.query(is_open))
    assert misses(creel, reported(creel)) == set()


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (rounds, "_with_hours", lambda right: lambda *a: right(*a).assign(hours=6)),
        (interviews, "_parties", lambda right: lambda *a: right(*a).assign(anglers=1)),
        (interviews, "_party_of", lambda _: lambda table, rows, *a: rows.index.to_series()),
        (harvest.Expansion, "_strata", lambda right: lambda *a: right(*a) * 1.001),
    ],
    ids=["shifts averaged", "parties unweighted", "a party counted for each species", "0.1 % high"],
)
def test_a_planted_fault_is_found(monkeypatch, module, name, fault):
    creel = generate_fishery(np.random.default_rng(1), replace(EVERYTHING, exact=True))
    monkeypatch.setattr(module, name, fault(getattr(module, name)))
    assert "harvest" in misses(creel, reported(creel, bag_limit=False))


@pytest.fixture(scope="module")
def survey():
    creel = generate_fishery(np.random.default_rng(2), EVERYTHING)
    return creel, reported(creel)


def test_the_parts_add_up_to_the_harvest(survey):
    _, tables = survey
    strata, total = tables["estimates"][:-1], tables["estimates"].iloc[-1]
    keys = ["angler_type", "period", "day_type"]
    daily = tables["days"].groupby(keys)["harvest"].mean().to_numpy()
    classes = tables["composition"]
    splits = classes.groupby([classes["sex"] == "all", classes["age"] == "all"])["estimate"].sum()
    sums = [
        strata["estimate"].sum(),
        daily @ strata["days"],
        tables["groups"]["estimate"].sum(),
        tables["catch"].query("species == 'chinook' and fate == 'kept'")["estimate"].item(),
        *splits,
    ]
    assert sums == pytest.approx([total["estimate"]] * 7)
    assert tables["groups"]["effort"].sum() == pytest.approx(total["effort"])
    # Boats and banks were sampled on the same days, so their errors are not independent.
    errors = strata["standard_error"]
    assert np.hypot.reduce(errors) < total["standard_error"] < errors.sum()


def test_the_order_of_rows_and_the_names_change_nothing(survey):
    creel, tables = survey
    names = {"boat": "a", "bank": "z", "upper": "1", "lower": "2", "am": "y", "pm": "x"}
    other = {
        name: t.sample(frac=1, random_state=1).replace(names) for name, t in creel.tables.items()
    }
    before, after = (
        np.sort(np.concatenate([t[name][["estimate", "lower", "upper"]] for name in parts]), axis=0)
        for t in (tables, reported(creel, **other))
        for parts in [("estimates", "catch", "groups", "composition")]
    )
    np.testing.assert_allclose(after, before)


def test_a_fishery_is_estimated_alike_alone_and_beside_another(survey):
    creel, tables = survey
    boats = {n: creel.tables[n].query("angler_type == 'boat'") for n in ("counts", "interviews")}
    beside = tables["estimates"].query("angler_type == 'boat'").reset_index(drop=True)
    pd.testing.assert_frame_equal(reported(creel, **boats)["estimates"][:-1], beside)
