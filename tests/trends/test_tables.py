from geoframe.io.options import TableOptions
from geoframe.trends.tables import read_estimates


def test_a_restated_series_is_read_back_on_its_own_frames(tmp_path):
    """Its years share a frame only by their common habitat, and not by their totals."""
    (path := tmp_path / "series.csv").write_text(
        "year,estimate,miles,frame,common_estimate\n"
        "2020,900,60,1,500\n2021,900,60,1,500\n2022,500,59.7,1,500\n"
    )
    first, second, revised = read_estimates(TableOptions(path=path), None, None)["frame"]
    assert first == second != revised
