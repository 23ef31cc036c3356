"""The step from a stream layer to a first, commented plan."""

import json
import os
from pathlib import Path

import pandas as pd

from geoframe.errors import InputError, listing
from geoframe.frame.reading import read_frame
from geoframe.io.layers import read_layer
from geoframe.io.output import replacing
from geoframe.season.outcome import Outcome
from geoframe.season.plan import PLAN_FORMAT
from geoframe.season.sections import frame as frame_section

_PLAN = """\
# A geoframe plan. Paths are relative to this file, and a command's flags override it.
format_version = {version}
name = {name}

[frame]
{frame}

[draw]
n = {n}  # base sites: a total, or by stratum as {{ mainstem = 10, tributary = 20 }}
method = "grts"  # or "network" (spread over the river's branches), or "pps" (the 1998 design)
oversample = {reserves}  # reserves, to be used in order where access fails
segment_miles = 1.0
# seed = 1  # without one, a seed is chosen, printed and stored
output = "draw.gpkg"

[estimate]
visits = "visits.csv"  # site_id, date, live
# status = "status.csv"  # site_id, status
# points = "redds.shp"  # redd points, in place of visits
residence_days = 11.3  # Oregon coho
output = "results"
"""
_HINTS = {
    "reach_id": "Without ids, the reaches are numbered.",
    "stratum": "Without strata, the whole frame is one.",
    "habitat_miles": "Without a column of miles, the lines are measured.",
}


def start_plan(layer: frame_section.Options, output: Path, force: bool) -> Outcome:
    """Look at the layer, and write a plan that draws from it as it stands."""
    if output.exists() and not force:
        raise InputError(f"{output} already exists. Write to another name, or use --force.")
    source = layer.source()
    features = read_layer(source, "line", layer=layer.layer, where=layer.where, crs=layer.crs)
    candidates = _candidates(pd.DataFrame(features).drop(columns="geometry"))
    given = layer.model_dump(exclude={"path"}, exclude_defaults=True)
    given = {role: role for role in ("reach_id", "stratum") if role in candidates[role]} | given
    frame = read_frame(features, **{k: v for k, v in given.items() if k in _HINTS})

    lines = [f"path = {_toml(_seen_from(output.parent, source))}"]
    lines += [f"{key} = {_toml(value)}" for key, value in given.items()]
    for role, hint in _HINTS.items():
        if role not in given and (columns := candidates[role]):
            lines.append(f"# {hint} Columns that could serve: {', '.join(map(_toml, columns[:8]))}")
            lines.append(f"# {role} = {_toml(columns[0])}")
    miles, strata = frame.reaches["miles"].sum(), frame.reaches["stratum"].nunique()
    n = max(min(30, round(0.3 * miles)), 2 * strata if strata > 1 else 1)
    text = _PLAN.format(
        version=PLAN_FORMAT, name=_toml(source.stem), frame="\n".join(lines), n=n, reserves=n
    )
    with replacing(output, inputs=[source]) as scratch:
        scratch.write_text(text, encoding="utf-8")
    return Outcome(
        [f"{frame}.", f"Its columns are {listing(features.columns.drop('geometry'), 20)}."],
        written=[output],
        next_step=f"Read and edit it, then run: geoframe draw {output}",
    )


def _candidates(table: pd.DataFrame) -> dict[str, list[str]]:
    """The columns whose values could play each part."""
    full = table.loc[:, table.notna().all()]
    distinct = full.astype("str").nunique()
    fractional = [c for c in full.select_dtypes("float") if (full[c] % 1 != 0).any()]
    labels = distinct.drop(fractional)
    return {
        "reach_id": list(labels.index[labels == len(table)]),
        "stratum": list(labels.index[labels.between(2, 40) & (labels < len(table))]),
        "habitat_miles": [c for c in full.select_dtypes("number") if "mile" in c.lower()],
    }


def _seen_from(folder: Path, path: Path) -> str:
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:  # on another Windows drive
        return path.resolve().as_posix()


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
