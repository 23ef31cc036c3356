import pandas as pd

from geoframe.calibration.tables import read_escapements
from geoframe.io.tables.table import read_table


def test_an_escapements_errors_and_limits_are_not_its_indices():
    errors = ["escapement_std_err", "stderr", "std_dev", "escapement_low", "esc_upper"]
    years = pd.DataFrame(1, [0], ["escapement", "redds", "upper_reach", *errors]).assign(year=2020)
    _, indices = read_escapements(read_table(years, "years"), None, ())
    assert indices["index"].tolist() == ["redds", "upper_reach"]
