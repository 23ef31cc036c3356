import numpy as np
import pandas as pd
import pytest

import geoframe as gf
from geoframe.design.reuse.imports import import_sample
from geoframe.design.spsurvey import to_spsurvey
from tests.rivers import parallel


@pytest.fixture
def sample(frame):
    return gf.draw(frame, {"mainstem": 5, "tributary": 12}, oversample=6, seed=1)


def test_the_agency_draw_imports_with_weights_adding_to_its_miles(data, newaukum):
    folder = data / "newaukum-coho"
    files = [folder / f"Newaukum_Coho_NonCore_GRTS_{use}.gpkg" for use in ("replace", "base")]
    sample = import_sample(files, gf.read_frame(folder / "GRTS_NewaukumLayerNoCore.shp"))
    sites = sample.sites
    assert sites["site_id"].tolist() == [f"Site-{k:02d}" for k in range(1, 76)]
    assert sites["use"].tolist() == ["base"] * 25 + ["over"] * 50
    assert sites["weight"][:25].sum() == pytest.approx(107.7, abs=0.05)
    np.testing.assert_allclose(to_spsurvey(sample)["wgt"], 22743.323313)
    with pytest.raises(gf.InputError, match=r"107\.7 miles, and the frame to 143\.1"):
        import_sample(files, newaukum)


@pytest.mark.parametrize("crs", [None, 2913, 4326, 3857])
@pytest.mark.parametrize("intensity", [None, "boost"])
def test_a_sample_goes_to_spsurvey_and_back(basin, crs, intensity):
    streams = (basin.to_crs(crs) if crs else basin).assign(boost=1 + np.arange(len(basin)) % 2)
    frame = gf.read_frame(streams, reach_id="reach_id", stratum="stratum")
    sample = gf.draw(frame, 30, oversample=6, intensity=intensity, seed=1)
    again = import_sample(to_spsurvey(sample).sample(frac=1, random_state=1), frame)
    same = ["site_id", "stratum", "order", "use", "segment_id", "weight"]
    pd.testing.assert_frame_equal(again.sites[same], sample.sites[same])


def test_wgt_is_line_length_and_weights_are_habitat_miles():
    streams = parallel(10, 10).assign(miles=[10, 30])
    points = to_spsurvey(gf.draw(gf.read_frame(parallel(10, 10)), 4, seed=1))
    np.testing.assert_allclose(points["wgt"], 5 * 1609.344)
    sites = import_sample(points, gf.read_frame(streams)).sites
    assert sites.groupby("reach_id")["weight"].sum().tolist() == pytest.approx([10, 30])


def test_a_table_with_wgt_in_another_unit(sample, tmp_path):
    table = pd.DataFrame(to_spsurvey(sample)).drop(columns="geometry")
    table.assign(wgt=table["wgt_miles"] * 1.609344).to_csv(tmp_path / "sites.csv", index=False)
    with pytest.raises(gf.InputError, match="weight_unit"):
        import_sample(tmp_path / "sites.csv", sample.frame)
    again = import_sample(tmp_path / "sites.csv", sample.frame, weight_unit="km")
    np.testing.assert_allclose(again.sites["weight"], sample.sites["weight"])


def test_bare_points_share_their_stratum_and_can_be_carried_over(sample, tmp_path):
    base = sample.sites[sample.sites["use"] == "base"]
    import_sample(base[["geometry"]].to_crs(4326), sample.frame).save(tmp_path / "draw.gpkg")
    again = gf.carry_over(gf.read_sample(tmp_path / "draw.gpkg"), sample.frame)
    np.testing.assert_allclose(again.sites["weight"], base["weight"])
    assert "drawn elsewhere" in repr(again)


def test_nearest_neighbours_are_left_out_and_old_reserves_are_known(sample):
    points = to_spsurvey(sample)
    over = points["siteuse"] == "Over"
    with pytest.warns(gf.DataWarning, match="6 nearest-neighbour replacements left out"):
        near = import_sample(
            points.assign(siteuse=np.where(over, "Near-1st", "Base")), sample.frame
        )
    assert len(near.sites) == 17
    old = points.drop(columns="siteuse").assign(panel=np.where(over, "OverSamp", "PanelOne"))
    assert import_sample(old, sample.frame).sites["use"].tolist() == sample.sites["use"].tolist()


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda s: s.set_geometry(s.translate(9e4)), "over 100 m from the frame"),
        (lambda s: s.assign(siteID="same"), '"same" is empty or repeated'),
        (lambda s: s.assign(siteuse="Over"), "no base site"),
        (lambda s: s.assign(siteuse="maybe"), '"Base" or "Over"'),
        (lambda s: s.assign(wgt=0), "above 0"),
        (lambda s: s[2:], "all of the base sites"),
        (lambda s: pd.DataFrame(s[["siteID"]]), 'no columns "longitude"'),
    ],
)
def test_sites_that_do_not_fit_are_refused(sample, edit, message):
    with pytest.raises(gf.InputError, match=message):
        import_sample(edit(to_spsurvey(sample)), sample.frame)


def test_the_unit_applies_to_a_column_named_weight(sample):
    points = sample.sites[["site_id", "use", "geometry"]]
    in_km = points.assign(weight=sample.sites["weight"] * 1.609344)
    imported = import_sample(in_km, sample.frame, weight_unit="km")
    np.testing.assert_allclose(imported.sites["weight"], sample.sites["weight"])


def test_points_whose_design_is_lost_are_warned_of(sample):
    points = sample.sites[["site_id", "stratum", "use", "geometry"]]
    unstratified = gf.read_frame(sample.frame.reaches.assign(stratum="all"))
    with pytest.warns(gf.DataWarning, match="not the frame's, and no weights"):
        assert "miles equally" in import_sample(points, unstratified).design.history[0]
    with pytest.warns(gf.DataWarning, match="as one season's sites"):
        import_sample(points.assign(panel=points.index % 3), sample.frame)
