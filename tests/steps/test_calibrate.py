import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.plan.sections.calibrate import Options
from geoframe.steps.calibrate import compute_calibrations


@pytest.fixture
def calibrated(tmp_path):
    def run(**given):
        for name, value in given.items():
            if isinstance(value, dict):
                given[name] = tmp_path / f"{name}.csv"
                pd.DataFrame(value).to_csv(given[name], index=False)
        return compute_calibrations(Options(**given))

    return run


def test_dead_fish_as_a_total_and_per_mile_have_factors_of_their_own(calibrated):
    """Two reaches of two miles in all, as in Riggers et al. (2003), with made-up counts."""
    dates = np.repeat(["1998-11-10", "1999-11-10", "2000-11-10"], 2)
    found = calibrated(
        years={"year": [1998, 1999, 2000], "escapement": [1884.5, 3769, 5653.5]},
        visits={"site_id": [*"ab"] * 3, "date": dates, "dead": [10, 90, 50, 150, 200, 100]},
        sites={"site_id": [*"ab"], "miles": [0.5, 1.5]},
        totals=True,
        best_reaches="dead_per_mile",
    )
    factors = found.tables["factors"].set_index("index")
    both = factors["factor"][["dead_total", "dead_total_per_mile"]]
    assert both.tolist() == pytest.approx([18.845, 37.69])
    # The same reaches are walked each year, so their differences set no floor.
    assert factors["least_deviation"].isna().all()
    assert len(found.tables["best_reaches"]) == 3


def test_the_table_of_years_brings_its_errors_and_its_species(calibrated):
    years = {"year": [2001, 2002, 2003] * 2, "species": ["coho"] * 3 + ["chum"] * 3}
    years |= {"escapement": [100, 200, None, 7, 8, 9], "escapement_se": [40, 80, None, 1, 1, 1]}
    years |= {"redds": [10, 20, 30] * 2, "redds_se": [3, 6, 9] * 2}
    with pytest.raises(gf.InputError, match="--species"):
        calibrated(years=years)
    found = calibrated(years=years, species="coho", year=2003)
    assert found.tables["factors_by_year"]["factor_se"].tolist() == pytest.approx([5, 5])
    assert found.tables["back_calculated"]["standard_error"].item() == pytest.approx(150 * 1.5**0.5)
    assert [(account.read, account.used) for account in found.accounts] == [(6, 3)]


def test_random_over_standard_by_year(calibrated):
    pairs = {"year": range(1991, 1995), "standard": [10, 20, 50, 40], "random": [2, 6, 15.5, None]}
    tables = calibrated(random_on_standard=pairs).tables
    assert tables["random_on_standard"]["ratio"][:3].tolist() == pytest.approx([0.2, 0.3, 0.31])
    assert tables["random_on_standard_fits"]["mean_ratio"].item() == pytest.approx(0.27)


def test_adults_per_redd_and_sexes_at_a_weir(calibrated):
    weir = {"year": [1986, 1987, 1988], "females": [40, 50, 90], "males": [60, 50, 60]}
    found = calibrated(weir={**weir, "redds": [100, 50, 50], "redds_se": [10, None, None]})
    years, mean = found.tables["weir"], found.tables["weir_mean"].iloc[0]
    assert years["adults_per_redd"].tolist() == [1, 2, 3]
    assert years["adults_per_redd_se"][0] == pytest.approx(0.1)
    assert years["female_share"].tolist() == [0.4, 0.5, 0.6]
    ratio = mean[["adults_per_redd", "standard_error", "new_year_se"]]
    assert ratio.tolist() == pytest.approx([2, (1 / 3) ** 0.5, (4 / 3) ** 0.5])
    assert [section.heading for section in found.page.sections] == ["Adults per redd"]
