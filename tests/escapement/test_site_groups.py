import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.escapement.inputs import Inputs
from geoframe.escapement.options import Options
from geoframe.escapement.season import run_season
from tests.escapement.test_expansion import river, sites_on

SITES = pd.DataFrame(
    {
        "stratum": "elk",
        "miles": 1.0,
        "redds": [4, 8, 12, 6, 10, 0, 30, 20, 25, 5],
        "owner": ["state"] * 6 + ["farm"] * 3 + [None],
    }
)
STRATA = pd.DataFrame({"stratum": ["elk"], "miles": [100], "basin": "north"})


def rolled(level, design=None, quantity="redds", options=None, **tables):
    options = Options.model_validate({"by": [level], "min_visits": 1, **(options or {})})
    table = run_season(design, Inputs(options, tables), None).files["roll_ups"]
    own = (table["quantity"] == quantity) & (table["level"] == " / ".join(level))
    return table[own].set_index("group")


def test_each_class_is_the_sample_with_zeros_outside_it():
    table = rolled(["owner"], sites=SITES, stratum_miles=STRATA)

    assert table["estimate"].to_dict() == pytest.approx(
        {"(blank)": 50, "farm": 750, "state": 400, "total": 1200}
    )
    farm, inside = table.loc["farm"], SITES["owner"] == "farm"
    assert farm[["sites", "miles", "density"]].tolist() == pytest.approx([3, 30, 25])
    assert farm["standard_error"] == pytest.approx(100 * (SITES["redds"] * inside).sem())
    assert farm["miles_se"] == pytest.approx(100 * inside.sem())
    assert farm["density_se"] == pytest.approx(100 * ((SITES["redds"] - 25) * inside).sem() / 30)


def test_a_multipliers_error_enters_the_fish_and_not_the_miles():
    given = {"sites": SITES, "stratum_miles": STRATA, "options": {"adults_per_redd_se": 0.5}}
    redds, adults = (rolled(["owner"], None, q, **given).loc["farm"] for q in ("redds", "adults"))

    assert adults["standard_error"] == pytest.approx(np.hypot(2 * redds["standard_error"], 375))
    assert adults["density_se"] == pytest.approx(np.hypot(2 * redds["density_se"], 12.5))
    assert adults["miles_se"] == pytest.approx(redds["miles_se"])


@pytest.fixture(scope="module")
def season():
    """Twenty sites and a census mile. Farms have 30 redds a mile, and state land has 10."""
    frame = river(101, "zone", zone=["a"] * 50 + ["b"] * 51)
    sample = sites_on(frame, range(2, 100, 5), census=["r100"])
    mile = sample.sites["reach_id"].str[1:].astype(int)
    farm = (mile < 25) | (mile == 100)
    status = sample.sites[["site_id"]].assign(
        status=np.where(mile < 15, "denied", "surveyed"), owner=np.where(farm, "farm", "state")
    )
    visits = status[["site_id"]].assign(date="2025-11-10", new_redds=np.where(farm, 30, 10))
    return sample, status, visits[mile >= 15]


def test_a_denied_sites_weight_stays_in_its_class(season):
    sample, status, visits = season
    table = rolled(["stratum", "owner"], sample, status=status, visits=visits)

    assert table["miles"].to_dict() == pytest.approx(
        {"a / farm": 25, "a / state": 25, "b / farm": 1, "b / state": 50, "total": 101}
    )
    assert table["estimate"].tolist() == pytest.approx([750, 250, 30, 500, 1530])
    assert (table["upper"] > table["lower"]).all()


def test_a_denied_site_of_no_class_gives_its_weight_to_all(season):
    sample, status, visits = season
    known = (status["status"] == "surveyed") & (status.index != status.index[5])
    status = status.assign(owner=status["owner"].where(known))
    table = rolled(["owner"], sample, status=status, visits=visits)
    plain = rolled(["stratum"], sample, status=status, visits=visits)

    assert table["estimate"][:-1].sum() == pytest.approx(plain["estimate"]["total"])
    assert table["sites"]["(blank)"] == 1


def test_a_class_that_was_all_denied_is_warned_of():
    farm = SITES["owner"] == "farm"
    sites = SITES.assign(status=np.where(farm, "denied", "surveyed"), redds=SITES["redds"][~farm])
    results = gf.estimate_escapement(sites=sites, stratum_miles=STRATA, by="owner")

    assert any("no usable site of farm in elk" in w.replace('"', "") for w in results.warnings)
    assert results.tables["Redds by owner"]["owner"].tolist() == ["(blank)", "state", "total"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"post_stratify": "owner"}, "post_stratify needs the miles"),
        ({"wild_by": "owner", "wild_fraction": {"farm": 0.5}}, "wild_by needs the miles"),
        ({"by": [["basin", "owner"]]}, "cannot be crossed with"),
    ],
)
def test_what_needs_known_miles_is_refused(options, words):
    with pytest.raises(gf.InputError, match=words):
        gf.estimate_escapement(sites=SITES, stratum_miles=STRATA, **options)


def test_a_recorded_class_that_is_named_first_keeps_its_weight_across_basins():
    sites = pd.DataFrame(
        {
            "basin": ["north"] * 3 + ["south"] * 3,
            "owner": ["farm", "farm", "state", "farm", "state", "state"],
            "redds": [30, 30, 10, None, 10, 10],
            "status": [None, None, None, "denied", None, None],
        }
    ).assign(stratum="elk", miles=1.0)
    miles = pd.DataFrame({"stratum": "elk", "miles": 30, "basin": ["north", "south"]})
    results = gf.estimate_escapement(sites=sites, stratum_miles=miles, by=["owner", "basin"])
    assert results.estimates["estimate"].iloc[-1] == pytest.approx(10 * (3 * 30 + 3 * 10))
