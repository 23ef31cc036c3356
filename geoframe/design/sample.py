"""A sample with its design, and the draw file that holds it."""

import os
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import pandas as pd

from geoframe.arrays import Flags
from geoframe.design.fixed import RANDOM_USES, ReachIds
from geoframe.design.selection.panels import Cycles, cycle_of, panel_schedule, panels_due
from geoframe.design.site_ids import last_numbers
from geoframe.errors import InputError, check_whole, counted, warn
from geoframe.frame.file import DRAW_FILE, count_low_ends, frame_layers, stored_mouths
from geoframe.frame.frame import Frame, frame_checksum
from geoframe.io.output.staging import check_new, replacing

__all__ = [
    "DRAW_FILE",
    "Design",
    "Sample",
    "check_draw_path",
    "drawn_strata",
    "read_sample",
    "with_origins",
]

type _Lines = gpd.GeoDataFrame | Callable[[], gpd.GeoDataFrame]


@dataclass(frozen=True)
class Design:
    """The options that a sample was first drawn with, and what has happened to it since.

    Attributes
    ----------
    n, oversample
        By stratum, and for one year where there are panels.
    rate
        By stratum, base sites a year for each unit of miles × intensity. Added habitat is drawn
        at this rate. It is 0 in a stratum that is left unsampled.
    year
        The year, in a sample from `Sample.for_year`.
    last_number
        The highest site number used so far after each prefix, so that none is used again.
    history
        A sentence for each import, adoption and revision.
    nest_panels
        Whether the panels were placed so that each year's sites are evenly spaced.
    """

    method: str
    n: dict[str, int]
    oversample: dict[str, int]
    intensity: str | None
    segment_miles: float
    cutting: str
    seed: int
    rate: dict[str, float]
    intensity_classes: dict[str, float] | None = None
    panels: Cycles | None = None
    census: ReachIds = ()
    index: ReachIds = ()
    imported: bool = False
    year: int | None = None
    last_number: dict[str, int] = field(default_factory=dict)
    history: tuple[str, ...] = ()
    nest_panels: bool = False


class Sample:
    """Sites, with the design and the frame that they came from. Get one from `draw`.

    Attributes
    ----------
    sites
        A point a site: `site_id`, `stratum`, `method`, `order`, `use` (``base``, ``over``,
        ``census`` or ``index``), `panel`, `reach_id`, `segment_id`, `segment_miles` and `weight`.
        With panels, these are the sites of every year, and the weights share the miles among
        them all: take one season's sites and weights from `for_year`. Where they say
        more than the design does, there are also `drawn_stratum`, the stratum in which a site was
        first drawn, and `evenly_spread`. The variance follows both.
    changes
        After `carry_over`, a point for each site before or after it, whose `change` is
        ``stayed``, ``retired`` or ``new``. Otherwise None.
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
        self.changes: gpd.GeoDataFrame | None = None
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

    def for_year(self, year: int) -> Sample:
        """The panels that are due in a year, with their reserves and the fixed reaches.

        The result is a sample without rotation, whose weights are for that year alone.

        Examples
        --------
        >>> import shapely, geoframe as gf
        >>> line = shapely.LineString([(-123.0, 45.0), (-123.0, 45.3)])
        >>> frame = gf.read_frame(gpd.GeoDataFrame(geometry=[line], crs=4326))
        >>> gf.draw(frame, 3, panels=(1, 3, 9), seed=1).for_year(2027).sites["panel"].tolist()
        ['1y-1', '3y-3', '9y-3']
        """
        year = check_whole("year", year)
        if year == self.design.year:
            return self
        random = self.sites["use"].isin(RANDOM_USES)
        due = self.sites["panel"].isin(panels_due(self._cycles(f"year {year}"), year))
        sites = self.sites[due | ~random].reset_index(drop=True)
        ranked = sites["order"].where(sites["use"].isin(RANDOM_USES))
        sites = sites.assign(
            order=ranked.groupby(sites["stratum"]).rank().fillna(0).astype("int64"),
            weight=sites["weight"] * cycle_of(sites["panel"]),
        )
        used = last_numbers(self.sites["site_id"].tolist(), self.design.last_number)
        design = replace(self.design, panels=None, year=year, last_number=used)

        def having(lines: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
            return lines[lines[column].isin(sites[column])].reset_index(drop=True)

        alternates = None if self.alternates is None else having(self.alternates, "site_id")
        return Sample(
            sites, self.frame, design, lambda: having(self.segments, "segment_id"), alternates
        )

    def schedule(self, years: Iterable[int]) -> pd.DataFrame:
        """A row for each of these years, with the panel of each cycle that is due."""
        return panel_schedule(self._cycles("a schedule"), [check_whole("year", y) for y in years])

    def _cycles(self, wanted: str) -> Cycles:
        if self.design.panels is None:
            cause = "has no panels"
            if self.design.year is not None:
                cause = f"holds only the panels of {self.design.year}"
            raise InputError(
                f"This sample {cause}, so it cannot give {wanted}. Use it without a year, or use "
                "one drawn with panels, such as panels = [1, 3, 9, 27]."
            )
        return self.design.panels

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the draw file. One that exists is replaced only with `force`."""
        check_draw_path(Path(path), force)
        layers = {"sites": self.sites, "segments": self.segments, **frame_layers(self.frame)}
        more = {"alternates": self.alternates, "changes": self.changes}
        layers |= {name: layer for name, layer in more.items() if layer is not None}
        options = {**asdict(self.design), "mouths": self.frame.mouths}
        with replacing(path, force=force, precious=True) as scratch:
            DRAW_FILE.write(
                scratch,
                layers,
                seed=options.pop("seed"),
                # Outside the options, where a release that does not know them passes them over.
                nest_panels=options.pop("nest_panels"),
                low_ends=count_low_ends(self.frame),
                options=options,
                frame_checksum=frame_checksum(self.frame),
            )

    def __repr__(self) -> str:
        uses, design = Counter(self.sites["use"].tolist()), self.design
        text = f"Sample of {counted(uses['base'], 'base site')} and "
        text += counted(uses["over"], "reserve")
        if design.panels:
            text += f" in {counted(sum(set(design.panels)), 'panel')}"
        if design.year is not None:
            text += f" for {design.year}"
        if fixed := uses["census"] + uses["index"]:
            text += f", with {counted(fixed, 'fixed reach', 'fixed reaches')}"
        if design.imported:
            return f"{text}, drawn elsewhere by {design.method}"
        return f"{text}, drawn by {design.method} with seed {self.seed}"


def drawn_strata(sites: pd.DataFrame) -> pd.Series:
    """The stratum in which each site was first drawn."""
    return sites["drawn_stratum" if "drawn_stratum" in sites else "stratum"]


def with_added(sites: gpd.GeoDataFrame, added: pd.Series | Flags) -> gpd.GeoDataFrame:
    """Mark reserves that were drawn on a whole stratum whose other sites came from several."""
    added = added & (drawn_strata(sites).groupby(sites["stratum"]).transform("nunique") > 1)
    return sites.assign(added=added) if added.any() or "added" in sites else sites


def with_origins(
    sites: gpd.GeoDataFrame, drawn_stratum: pd.Series | None, *, evenly_spread: bool
) -> gpd.GeoDataFrame:
    """The sites with a record of how they were drawn. A missing `drawn_stratum` is today's."""
    columns = {}
    if drawn_stratum is not None:
        columns["drawn_stratum"] = drawn_stratum.astype("str").fillna(sites["stratum"])
    if not evenly_spread or sites["panel"].notna().any():
        columns["evenly_spread"] = ~sites["use"].isin(RANDOM_USES) | evenly_spread
    if not columns:
        return sites
    sites = sites.assign(**columns)
    return sites[[*sites.columns.drop("geometry"), "geometry"]]


def check_draw_path(path: Path, force: bool) -> None:
    """Refuse to write a draw over another, or under a name that a GIS would not open."""
    if path.suffix.lower() != ".gpkg":
        raise InputError(f"{path}: a draw file is a GeoPackage. End its name with .gpkg.")
    check_new(path, force)


def read_sample(path: str | os.PathLike[str]) -> Sample:
    """Read a draw file."""
    record, layers = DRAW_FILE.read(path)
    mouths, options = stored_mouths(record), record["options"]
    del options["mouths"]
    frame = Frame(
        layers["reaches"], mouths=mouths, sources=layers.get("sources"), log=layers.get("log")
    )
    if frame_checksum(frame) != record["frame_checksum"]:
        warn(
            f"{path}: its reaches have been edited since the draw, so the sites' weights may no "
            "longer fit them. Use the file as it was drawn."
        )
    options = {key: tuple(v) if isinstance(v, list) else v for key, v in options.items()}
    try:
        design = Design(
            seed=int(record["seed"]), nest_panels=bool(record.get("nest_panels")), **options
        )
    except TypeError as error:
        raise InputError(
            f"{path} has a damaged design table ({error}). Use the file as it was drawn."
        ) from None
    rotates = bool(design.panels) or design.year is not None
    reused = len(design.history) > design.imported
    spread = not reused and (design.nest_panels or not rotates)
    sites = with_origins(layers["sites"], None, evenly_spread=spread)
    if "added" not in sites and any("more reserve" in note for note in design.history):
        sites = with_added(sites, sites["use"] == "over")  # The file does not say which were.
    sample = Sample(sites, frame, design, layers["segments"], layers.get("alternates"))
    sample.changes = layers.get("changes")
    return sample
