import pandas as pd
import pytest

import geoframe as gf

SITES = pd.DataFrame({"site_id": range(1, 7), "weight": 10.0})
STATUS = SITES[["site_id"]].assign(status="surveyed")
VALUED = SITES.assign(density=range(1, 7))


def test_the_steps_chain_on_plain_tables_with_numbers_for_ids():
    visits = pd.DataFrame(
        [(site, day, site) for site in range(1, 7) for day in ("2025-11-01", "2025-11-04")],
        columns=["site_id", "date", "live"],
    )
    drawn = SITES.assign(use=["Base"] * 4 + ["Over"] * 2, order=list("123456"), surveyed_miles=0.5)
    sites = gf.apply_status(drawn, STATUS).merge(gf.area_under_curve(visits, 10), on="site_id")
    total = gf.estimate_total(sites.assign(density=sites["spawners"] / sites["surveyed_miles"]))
    assert total.estimate == pytest.approx(40 * 3.5 / 0.5)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("use", ["base"] * 5 + ["reserve"]),
        ("use", "over"),
        ("weight", [10] * 5 + [None]),
        ("weight", [10] * 5 + [-1]),
        ("stratum", ["a"] * 5 + [None]),
        ("order", list("12345x")),
    ],
)
def test_status_refuses_sites_that_it_cannot_weigh(column, values):
    with pytest.raises(gf.InputError, match=f'"6", column "{column}"'):
        gf.apply_status(SITES.assign(**{column: values}), STATUS)


def test_status_can_be_applied_again_only_to_a_whole_result():
    once = gf.apply_status(SITES, STATUS.assign(status=["surveyed"] * 5 + ["denied"]))
    assert gf.apply_status(once, STATUS)["weight"].tolist() == [10] * 6
    with pytest.raises(gf.InputError, match="miles would be lost"):
        gf.apply_status(once[:5], STATUS[:5])


def test_status_warns_of_an_alternate_and_of_a_panel_that_is_not_due():
    with pytest.warns(gf.DataWarning, match='"6" was walked on another segment'):
        gf.apply_status(
            SITES.assign(segment_id=list("abcdef")), STATUS.assign(segment_id=list("abcdeg"))
        )
    with pytest.warns(gf.DataWarning) as caught:
        gf.apply_status(SITES.assign(panel=list("aaabbb")), STATUS[:3])
    assert any('panel "b"' in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        (pd.concat([VALUED, VALUED]), "several rows"),
        (VALUED.assign(year=[2024, 2025] * 3), "one season at a time"),
        (VALUED.assign(stratum_x="a", stratum_y="a"), "taken as one stratum"),
        (VALUED.assign(use=["base", "over"] * 3, status="surveyed"), "include reserves"),
    ],
)
def test_a_total_warns_of_a_table_that_was_joined_wrongly(sites, words):
    with pytest.warns(gf.DataWarning, match=words):
        gf.estimate_total(sites)


def test_a_total_warns_of_counts_given_for_densities():
    with pytest.warns(gf.DataWarning, match="per mile"):
        gf.estimate_total(SITES.assign(spawners=range(1, 7), segment_miles=0.8), "spawners")


def test_a_status_in_capitals_is_still_missing():
    with pytest.raises(gf.InputError, match="missing, not zero"):
        gf.estimate_total(VALUED.assign(status=["Surveyed"] * 5 + ["Denied"]))
