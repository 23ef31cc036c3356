import geoframe as gf
from geoframe.design.map import draw_map


def labels_by_layer(sample, sites):
    spec = draw_map(sites, sample.segments, sample.frame.reaches, "", "")
    return {
        layer.name: dict(zip(layer.features["site_id"], layer.labels, strict=True))
        for layer in spec.layers
        if "site_id" in layer.features
    }


def test_a_reserve_with_a_status_joins_the_sites_in_use(frame):
    sample = gf.draw(frame, {"mainstem": 2, "tributary": 2}, oversample={"tributary": 2}, seed=1)
    status = {"tributary_001": "denied", "tributary_003": "surveyed", "mainstem_001": "assume_zero"}
    sites = sample.sites.assign(status=sample.sites["site_id"].map(status))
    assert labels_by_layer(sample, sites) == {
        "Reserves": {"tributary_004": "Reserve"},
        "Sites by status": {
            "mainstem_001": "Assumed zero",
            "mainstem_002": "No status yet",
            "tributary_001": "Access denied",
            "tributary_002": "No status yet",
            "tributary_003": "Surveyed",
        },
    }


def test_a_few_panels_are_told_apart_and_many_are_shown_by_cycle(frame):
    few = gf.draw(frame, 8, panels=(1, 3), seed=1)
    shown = set(labels_by_layer(few, few.sites)["Sites by panel"].values())
    assert shown == {"Panel 1y-1", "Panel 3y-1", "Panel 3y-2", "Panel 3y-3"}
    many = gf.draw(frame, 4, panels=(1, 9), segment_miles=0.25, seed=1)
    shown = set(labels_by_layer(many, many.sites)["Sites by panel"].values())
    assert shown == {"Every year", "Every 9 years"}
