import pandas as pd
import pytest

from geoframe.calibration.tables import read_escapements
from geoframe.errors import InputError
from geoframe.io.tables.table import read_table


def test_an_escapements_errors_and_limits_are_not_its_indices():
    errors = ["escapement_std_err", "stderr", "std_dev", "escapement_low", "esc_upper"]
    years = pd.DataFrame(1, [0], ["escapement", "redds", "upper_reach", *errors]).assign(year=2020)
    _, indices = read_escapements(read_table(years, "years"), None, ())
    assert indices["index"].tolist() == ["redds", "upper_reach"]


@pytest.mark.parametrize("column", ["escapement", "redds"])
def test_a_code_for_no_count_is_asked_about(column):
    years = pd.DataFrame({"year": [2020, 2021], "escapement": [300, 600], "redds": [100, 200]})
    years.loc[1, column] = 9999
    with pytest.raises(InputError, match="may be a code"):
        read_escapements(read_table(years, "years"), None, ())


def test_years_may_be_written_as_winters():
    years = pd.DataFrame({"year": ["2001-02", "2002/2003"], "escapement": [30, 60], "redds": 9})
    known, indices = read_escapements(read_table(years, "years"), None, ())
    assert known["escapement"].to_dict() == {2001: 30, 2002: 60}
    assert indices["year"].tolist() == [2001, 2002]
