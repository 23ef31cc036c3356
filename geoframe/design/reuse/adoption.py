"""Keep another programme's sites that fall on this frame, and top them up.

At each place, the adopted sites stand for a share of the habitat: the other programme's rate over
this one's, or all of it where theirs is higher. New sites are drawn on the rest. The share follows
from the two designs and not from where sites fell, so each set is unbiased for its own part.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoframe.arrays import Floats
from geoframe.design.assembly import assemble_rows, positions_of
from geoframe.design.rates import reach_rates
from geoframe.design.reuse.overlap import overlap_of
from geoframe.design.sample import Design, Sample
from geoframe.design.seeds import stream
from geoframe.design.selection.circle import Remainder, place_sites
from geoframe.design.selection.stratum import circles_of, stratum_sizes
from geoframe.design.site_ids import last_numbers, site_ids
from geoframe.errors import InputError, counted, warn
from geoframe.frame.frame import Frame, river_of


def adopt_sites(frame: Frame, design: Design, intensity: Floats, other: Sample) -> Sample:
    """Draw `design` around the other sample's base sites. `intensity` is by reach."""
    _check(design, other)
    river, overlap = river_of(frame), overlap_of(other.frame, frame)
    ours = reach_rates(frame, design)[overlap.reach]
    theirs = reach_rates(other.frame, other.design)[overlap.old_reach] / overlap.gain
    covered = np.minimum(theirs / np.where(ours > 0, ours, np.inf), 1.0)
    remainder = Remainder(overlap.low, overlap.high, covered, river.lines.end[-1])

    offered = other.sites[other.sites["use"] == "base"]
    stretch, position = overlap.follow(positions_of(other, offered))
    taken = np.append(covered, 0.0)[stretch] > 0
    stretch, offered = stretch[taken], offered[taken]
    adopted = pd.DataFrame(offered[["site_id", "method", "use", "panel", "weight"]]).assign(
        position=position[taken],
        panel=None,
        weight=offered["weight"] * (overlap.gain * covered)[stretch],
        turn=offered.groupby("stratum")["order"].rank(pct=True),
    )
    held = np.bincount(river.stratum[overlap.reach[stretch]], minlength=len(river.strata))
    if adopted.empty:
        warn("None of the other programme's base sites is on this frame, so none is adopted.")

    used = last_numbers(other.sites["site_id"].tolist(), other.design.last_number)
    circles = circles_of(river, design.method, design.segment_miles, design.cutting)
    sizes, rows = stratum_sizes(river, intensity), [adopted]
    for s, name in enumerate(river.strata):
        if not (wanted := design.n[name]):
            continue
        # The other programme may have the same seed, so this stream has a name of its own.
        rng = stream(design.seed, name, "adopting", str(len(other.design.history)))
        left = remainder.size(circles[s], intensity)
        # Habitat that is left needs sites even when enough were adopted elsewhere.
        more = max(int(wanted - held[s]), int(np.ceil(left * design.rate[name] / 2))) if left else 0
        reserves = design.oversample[name]
        position = np.empty(0)
        if more:
            position = remainder.place(circles[s], intensity, more, 0, None, rng).position
        # Reserves stand in for any base site, so they are drawn on the whole stratum.
        spare = place_sites(circles[s], intensity, wanted, reserves, None, rng).position[wanted:]
        position, rank = np.r_[position, spare], np.arange(more + reserves)
        size = np.where(rank < more, left / max(more, 1), sizes[s] / max(held[s] + more, 1))
        drawn = {
            "site_id": site_ids(river.strata, np.full(len(rank), s), rank + 1, used),
            "method": design.method,
            "use": np.where(rank < more, "base", "over"),
            "panel": None,
            "weight": size / intensity[river.lines.reach[river.lines.part_at(position)]],
            "position": position,
            "turn": (rank + 0.5) / max(more, 1),
        }
        rows.append(pd.DataFrame(drawn))
    note = f"{counted(len(adopted), 'site')} of another programme were adopted, and topped up."
    design = replace(design, last_number=used, history=(*other.design.history, note))
    sample = assemble_rows(frame, design, pd.concat(rows), offered.set_index("site_id").geometry)
    sample.sites.insert(10, "adopted", sample.sites["site_id"].isin(adopted["site_id"]))
    return sample


def _check(design: Design, other: Sample) -> None:
    if not isinstance(other, Sample):
        raise InputError(
            f"adopt: found a {type(other).__name__}, not a sample. Its rates are needed too, so "
            "make one with read_sample, or with import_sample and that programme's own frame."
        )
    if design.panels:
        raise InputError("Sites cannot be adopted into panels. Draw each year's top-up on its own.")
    if other.design.panels:
        raise InputError(
            "adopt: that sample has panels. Say which year's sites to adopt, with adopt_year in "
            "the plan or for_year in the library."
        )
