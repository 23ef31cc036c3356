"""A sample with its design, and the draw file that holds it."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TypeAlias

import geopandas as gpd

from geoframe.errors import InputError, counted, warn
from geoframe.frame.frame import Frame, frame_checksum
from geoframe.io.output import replacing
from geoframe.io.stored import StoredFormat

DRAW_FILE = StoredFormat("draw file", "design", 1, ("sites", "segments", "reaches"))

_Lines: TypeAlias = gpd.GeoDataFrame | Callable[[], gpd.GeoDataFrame]


@dataclass(frozen=True)
class Design:
    """The options that a sample was drawn with. `n` and `oversample` are by stratum."""

    method: str
    n: dict[str, int]
    oversample: dict[str, int]
    intensity: str | None
    segment_miles: float
    cutting: str
    seed: int


class Sample:
    """Sites, with the design and the frame that they came from. Get one from `draw`.

    Attributes
    ----------
    sites
        A point a site: `site_id`, `stratum`, `method`, `order`, `use` (``base`` or ``over``),
        `panel`, `reach_id`, `segment_id`, `segment_miles` and `weight`.
    frame
        The frame as drawn from.
    design
        The options and the seed.
    """

    def __init__(
        self,
        sites: gpd.GeoDataFrame,
        frame: Frame,
        design: Design,
        segments: _Lines,
        alternates: _Lines | None = None,
    ) -> None:
        self.sites = sites
        self.frame = frame
        self.design = design
        self._segments = segments
        self._alternates = alternates

    @property
    def seed(self) -> int:
        """The seed that repeats this draw."""
        return self.design.seed

    @cached_property
    def segments(self) -> gpd.GeoDataFrame:
        """The lines to walk, once each."""
        return self._segments() if callable(self._segments) else self._segments

    @cached_property
    def alternates(self) -> gpd.GeoDataFrame | None:
        """For ``pps``, the lines to try where access fails: by `site_id`, from `rank` 2."""
        return self._alternates() if callable(self._alternates) else self._alternates

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the draw file. One that exists is replaced only with `force`."""
        check_draw_path(Path(path), force)
        layers = {"sites": self.sites, "segments": self.segments, "reaches": self.frame.reaches}
        if self.alternates is not None:
            layers["alternates"] = self.alternates
        options = {**asdict(self.design), "mouths": self.frame.mouths}
        with replacing(path) as scratch:
            DRAW_FILE.write(
                scratch,
                layers,
                seed=options.pop("seed"),
                options=options,
                frame_checksum=frame_checksum(self.frame),
            )

    def __repr__(self) -> str:
        base = int((self.sites["use"] == "base").sum())
        reserves = int((self.sites["use"] == "over").sum())
        return (
            f"Sample of {counted(base, 'base site')} and {counted(reserves, 'reserve')}, "
            f"drawn by {self.design.method} with seed {self.seed}"
        )


def check_draw_path(path: Path, force: bool) -> None:
    """Refuse to write a draw over another, or under a name that a GIS would not open."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"{path}: a draw file is a GeoPackage. End its name with .gpkg.")
    if path.exists() and not force:
        raise InputError(
            f"{path} already exists, and crews may be working from it. Write to another name, or "
            "replace it with --force (force=True)."
        )


def read_sample(path: str | os.PathLike[str]) -> Sample:
    """Read a draw file."""
    record, layers = DRAW_FILE.read(path)
    options = record["options"]
    mouths = tuple((lon, lat) for lon, lat in options.pop("mouths"))
    frame = Frame(layers["reaches"], mouths=mouths)
    if frame_checksum(frame) != record["frame_checksum"]:
        warn(
            f"{path}: its reaches have been edited since the draw, so the sites' weights may no "
            "longer fit them. Use the file as it was drawn."
        )
    design = Design(seed=int(record["seed"]), **options)
    return Sample(layers["sites"], frame, design, layers["segments"], layers.get("alternates"))
