"""Whole spawning surveys on a generated river, against its truth, and what must not matter."""

import re
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.status import weights
from geoframe.escapement import site_counts, weighing
from geoframe.escapement.surveys import sampled
from geoframe.steps.estimate import estimate_season
from tests.truth.surveys import conditions, files, river
from tests.truth.surveys.conditions import APART, FACTORS, REFUSED, pairs_in, season
from tests.truth.surveys.expected import misses
from tests.truth.surveys.seasons import generate

SEASONS = conditions.covering_seasons()
ONLY_WITH_DRAWS = ("intensity", "imported", "adopted", "carried", "predict")
TROUBLES = {"strata": True, "denials": "uneven", "zeros": True, "unqualified": "given up"}
TOTALS = {"by": "crossed", "wild": "scales", "errors": True}


def test_every_pair_is_met_or_refused_or_cannot_arise():
    met = set().union(*map(pairs_in, SEASONS))
    barred = [{frozenset(two) for two in product(*rule[:2])} for rule in APART + REFUSED]
    barred = set().union(*barred)
    choices = sorted((name, value) for name in FACTORS for value in map(str, FACTORS[name]))
    met, barred = ({frozenset((n, str(v)) for n, v in two) for two in s} for s in (met, barred))
    every = {frozenset((a, b)) for a, b in combinations(choices, 2) if a[0] != b[0]}
    assert not met & barred
    # Points are of redds, which have no jacks. Totals are not given with a draw.
    indirect = [[("form", "points")], [("jacks", "True")]]
    of_draws = [(name, value) for name, value in choices if value != "False"]
    of_draws = [c for c in of_draws if c[0] in ONLY_WITH_DRAWS]
    of_draws.append(("partial", "barrier by reach"))
    indirect = [*product(*indirect), *product([("form", "totals")], of_draws)]
    assert every - met - barred == set(map(frozenset, indirect))


@pytest.mark.parametrize("number", range(len(SEASONS)))
def test_every_number_is_right_for_every_pair_of_conditions(number, tmp_path):
    made = generate(season(**SEASONS[number]), tmp_path, number)
    assert misses(made, made.estimate(tmp_path)) == {}, SEASONS[number]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(0, len(SEASONS), 5))
def test_every_number_is_right_in_the_files_that_are_written(number, tmp_path):
    made = generate(season(**SEASONS[number]), tmp_path, number)
    assert misses(made, made.written(tmp_path)) == {}, SEASONS[number]


@pytest.mark.parametrize(("one", "other", "words"), REFUSED)
def test_a_pair_that_cannot_work_is_refused_by_name(one, other, words, tmp_path):
    choices = season(count="new_redds", **dict([one[-1], other[-1]]))
    with pytest.raises(gf.InputError) as refusal:
        generate(choices, tmp_path, 1).estimate(tmp_path)
    assert all(word in str(refusal.value) for word in words)


def unqualified_as_denied(right):
    return lambda *a: right(*a[:3], a[3] | a[4], a[4] & False, *a[5:])


PLANTED = {
    "unqualified weight goes to zeros": (weights, "adjust_weights", unqualified_as_denied),
    "denied weight crosses basins": (weighing, "final_weights", lambda f: lambda s, _=None: f(s)),
    "miles walked are dropped": (sampled, "density_miles", lambda _: lambda s, _: s.segment_miles),
    "a multiplier's error is lost": (weighing, "multiplier_cvs", lambda f: lambda _, s: f(None, s)),
    "sites given up count": (site_counts, "missed_share", lambda f: lambda *a: 0 * f(*a)),
}


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    choices = {"survey": "site table", "partial": "in the status", "by": "basin", "errors": True}
    folder = tmp_path_factory.mktemp("troubled")
    made = generate(season(**TROUBLES | {"strata": False}, **choices), folder, 1)
    basin = made.sites["reach_id"].map(made.reaches["basin"])
    met = pd.crosstab(basin, made.sites["status"]) > 0
    assert (met["unqualified"] & met["assume_zero"]).any() and met["denied"].any()
    assert misses(made, made.estimate(folder)) == {}
    return made


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_is_found(fault, troubled, tmp_path, monkeypatch):
    module, name, spoil = PLANTED[fault]
    monkeypatch.setattr(module, name, spoil(getattr(module, name)))
    found = misses(troubled, troubled.estimate(tmp_path))
    assert ("standard errors" if "error" in fault else "estimates") in found


def test_the_step_writes_the_truth_and_shows_it_in_kilometres(tmp_path):
    choices = season(count="new_redds", strata=True, census=True, by="basin", units="kilometres")
    made = generate(choices, tmp_path, 2)
    plan = made.plan(tmp_path)
    estimate_season(made.design, plan, None)
    true = made.reaches.groupby("basin")[["miles", "fish"]].sum()
    true.loc["total"] = true.sum()
    written = pd.read_csv(plan.output / "roll_ups.csv").query("level == 'basin'")
    written = written.query("quantity == 'redds'")[["miles", "estimate"]]
    np.testing.assert_allclose(written, true)
    mapped = gf.read_results(plan.output).reaches.groupby("basin")[["miles", "redds"]].sum()
    np.testing.assert_allclose(mapped, true[:-1])
    page = re.sub(r"(<[^>]*>|\s)+", " ", (plan.output / "report.html").read_text("utf-8"))
    for name, (miles, redds) in true.iterrows():
        shown = re.findall(rf"(?i)\b{name} \d+ ([\d.]+) {redds:,.0f} ", page)
        assert float(shown[0]) == pytest.approx(miles * files.KILOMETRES, abs=0.5)


UNEVEN = [
    {"census": True, "reserves": True, "post_stratify": "quality", "jacks": True},
    {"count": "new_redds", "form": "points", "method": "pps", "carried": "onto new strata"},
    {"survey": "index", "count": "visible_redds", "partial": "in the status"},
]


@pytest.fixture(scope="module", params=range(len(UNEVEN)))
def uneven(request, tmp_path_factory):
    """A season of clumped fish and chance counts, and its results."""
    folder = tmp_path_factory.mktemp("uneven")
    choices = season(**TROUBLES, **TOTALS, **UNEVEN[request.param])
    made = generate(choices, folder, request.param, even=False)
    return made, made.estimate(folder)


def test_the_parts_add_up_and_the_map_agrees(uneven):
    _, found = uneven
    table, results = found.files["roll_ups"], found.results
    parts = table[table["group"] != "total"].groupby(["quantity", "level"])["estimate"].sum()
    totals = table[table["group"] == "total"].set_index(["quantity", "level"])["estimate"]
    np.testing.assert_allclose(parts, totals[parts.index])
    np.testing.assert_allclose(totals, totals.groupby("quantity").transform("first"))
    rows = table.set_index(["quantity", "level", "group"])["estimate"].sort_index()
    adults = rows["adults" if results.quantity == "redds" else "spawners"]
    np.testing.assert_allclose(rows["wild"] + rows["hatchery"], adults)
    for level, own in rows[results.quantity].groupby("level"):
        mapped = results.reaches.groupby(level.split(" / "))[results.quantity].sum()
        np.testing.assert_allclose(mapped, own[level].drop("total"))


def test_the_order_of_rows_the_names_and_the_crs_change_nothing(uneven, tmp_path):
    made, before = uneven
    names = {"mainstem": "z", "tributary": "a", "lower": "Über", "upper": "07", "good": "x"}
    names |= {"west": "1", "Main": "Zed"}

    def disguised(table):
        table = table.sample(frac=1, random_state=1).reset_index(drop=True).replace(names)
        return table.to_crs(4326) if hasattr(table, "to_crs") else table

    if made.season.survey == "draw":
        sample = gf.read_sample(made.design)
        frame = gf.Frame(disguised(sample.frame.reaches), mouths=sample.frame.mouths)
        lines = disguised(sample.segments)
        design = gf.Sample(disguised(sample.sites), frame, sample.design, lines)
    else:
        design = river.frame_of(
            disguised(made.reaches.reset_index()).drop(columns="stratum"), "zone"
        )
    tables = {key: disguised(table) for key, table in made.tables.items()}
    after = replace(made, design=design, tables=tables).estimate(tmp_path)
    numbers = ["miles", "estimate", "standard_error", "lower", "upper"]
    first, second = (np.sort(s.files["roll_ups"][numbers], axis=0) for s in (before, after))
    np.testing.assert_allclose(second[:, :2], first[:, :2], rtol=1e-6)
    # The local variance ranks neighbours, and on a straight stream two may be equally near.
    is_local = "local" in before.results.estimates["variance"].iloc[-1]
    np.testing.assert_allclose(second, first, rtol=0.02 if is_local else 1e-6)
