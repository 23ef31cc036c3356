"""The one way to a total: from a table of sites to the fish on every mile of the frame.

Sites keep their own values. The rest of what a stratum's random sites stand for goes to its other
miles, which are known. They are divided into cells by the columns to total by, and each cell's
share goes by its miles and the mean density of its sites. A cell without sites borrows that of
the next wider class. Every table and the map add up these same pieces, so they all agree.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import sparse

from geoframe.arrays import Flags, Floats, Integers, group_sums
from geoframe.escapement.survey import Values
from geoframe.stats.contributions import Contributions, SamplingError, nested_groups
from geoframe.stats.intervals import poisson_variance
from geoframe.stats.variance import Spread

_ROUNDING = 1e-9
_HABITAT = ("surveyed", "unqualified")


@dataclass(frozen=True, eq=False)
class Expansion:
    """What each site and then each cell adds to the total, and an `area` that it lies in.

    Attributes
    ----------
    unwalked_miles, unwalked_density
        By area: the miles that take their density from others, and that density.
    scale
        By area, the factor on random sites' own values. It is 1 unless they cannot be kept.
    unscaled
        The total that the cells' own miles and densities would give.
    """

    parts: Contributions
    area: Integers
    unwalked_miles: Floats
    unwalked_density: Floats
    scale: Floats
    unscaled: float


@dataclass(frozen=True, eq=False)
class _Fit:
    """A density shared out: `means` by class, `pattern` and `level` by cell, others by part."""

    density: Floats
    means: Floats
    pattern: Floats
    level: Floats
    gain: Floats
    scale: Floats


class Cells:
    """The frame of one table of sites, divided into cells. It can expand any value of theirs."""

    def __init__(self, values: Values) -> None:
        self.values, sites, areas = values, values.sites, values.areas
        self._area, self._random = sites["area"].to_numpy(), sites["random"].to_numpy()
        self._weight, self._miles = sites["weight"].to_numpy(), sites["miles"].to_numpy()
        self._parts = int(values.part.max()) + 1
        self._part = values.part[self._area]
        levels = nested_groups(values.labels.assign(stratum=values.part))
        self._of_area = levels[-1]
        self._first = np.unique(self._of_area, return_index=True)[1]
        self._cell, self._cell_part = self._of_area[self._area], values.part[self._first]

        left = (areas["miles"] - areas["miles_not_covered"]).to_numpy()
        left = left - group_sums(self._area, self._miles, len(areas))
        self._sampled = self._by_part(self._weight) > 0
        has_room = self._sampled[values.part] & (left > _ROUNDING * areas["miles"].to_numpy())
        self._area_left = left * has_room
        self._left = group_sums(self._of_area, self._area_left, 0)
        self._shares, self._donor, self._class_part = self._classes(levels)
        self._class_left = group_sums(self._donor, self._left, len(self._class_part))
        self._sites_of = self._shares.T.tocsr()

    def expand(self, density: Floats | Flags | None = None) -> Expansion:
        """Expand the sites' densities, or another value per mile."""
        sites, cells = self.values.sites, len(self._first)
        cvs = self.values.cvs.to_numpy().T if density is None else []
        fit = self._fit(np.asarray(sites["density"] if density is None else density, dtype=float))
        z = self._pieces(fit)
        shifts = [self._pieces(self._fit(fit.density * (1 + cv))) - z for cv in cvs]
        errors = list(self.values.errors)
        if self.values.strata:
            # The cells carry the error. Their sites come after them, to be counted as sampled.
            sampled = np.flatnonzero(self._sampled[self._cell_part])
            rows = np.r_[len(sites) + sampled, np.flatnonzero(self._random)]
            errors.append(
                SamplingError(rows, partial(self._spreads, fit, *self._terms(fit), sampled))
            )
        walked, no = sites["walked"].to_numpy(), np.zeros(cells, dtype=bool)
        if self.values.strata and len(short := np.flatnonzero(sites["fixed"] & ~sites["whole"])):
            rest = partial(_part_walked, fit.density[short], self._miles[short], walked[short])
            errors.append(SamplingError(short, rest))
        parts = Contributions(
            z,
            np.r_[self._miles, self._left],
            np.r_[sites["site"], np.full(cells, -1)],
            np.r_[fit.density * walked, np.zeros(cells)],
            np.r_[sites["whole"], no],
            np.r_[sites["fixed"], no],
            errors,
            shifts,
            bool(self._random.any()),
        )
        by_own_means = self._left @ fit.means[self._donor] + self._miles @ fit.density
        return Expansion(
            parts,
            np.r_[self._area, self._first],
            self._area_left,
            np.where(self._sampled[self._cell_part], fit.level, np.nan)[self._of_area],
            fit.scale[self.values.part],
            float(by_own_means),
        )

    def _by_part(self, of_sites: Floats | Flags) -> Floats:
        """A sum over the random sites of each part."""
        return group_sums(self._part, of_sites * self._random, self._parts)

    def _classes(self, levels: list[Integers]) -> tuple[sparse.csr_array, Integers, Integers]:
        """Each site's share in each class's mean; the class that a cell takes; each class's part.

        The classes are the parts, and ever finer divisions of them down to the cells. As with
        weights, the surveyed sites stand for the unqualified, so a class may have no mean.
        """
        sites = self.values.sites
        drawn = np.where(self._random, sites.get("drawn_weight", 0.0), 0.0)
        surveyed, failed = (drawn * (sites["status"] == s).to_numpy() for s in _HABITAT)
        zeros = drawn * (self._weight > 0) - surveyed
        blocks: list[sparse.csr_array] = []
        parts, donor, taken = [], np.zeros(len(self._first), dtype=int), 0
        for of_area in levels:
            group, size = of_area[self._area], int(of_area.max()) + 1
            seen, unseen, empty = (group_sums(group, w, size) for w in (surveyed, failed, zeros))
            usable = (seen > 0) | ((empty > 0) & (unseen == 0)) | (not blocks)
            share = surveyed * _ratio(seen + unseen, seen)[group] + zeros
            share = _ratio(share, (seen + unseen + empty)[group])
            block = sparse.csr_array((share, (group, np.arange(len(group)))), (size, len(group)))
            blocks.append(block[np.flatnonzero(usable)])
            parts.append(self.values.part[np.unique(of_area, return_index=True)[1]][usable])
            own = of_area[self._first]
            donor = np.where(usable[own], taken + np.cumsum(usable)[own] - 1, donor)
            taken += int(usable.sum())
        shares = sparse.vstack(blocks, format="csr")
        shares.eliminate_zeros()
        return shares, donor, np.concatenate(parts)

    def _fit(self, density: Floats) -> _Fit:
        """Share each part's total out. Its own fish are scaled where they cannot be kept."""
        part = self._cell_part

        def by_part(of_cells: Floats) -> Floats:
            return group_sums(part, of_cells, self._parts)

        own = group_sums(self._cell, self._miles * density * self._random, len(part))
        total, room = self._by_part(self._weight * density), by_part(self._left)
        rest = total - by_part(own)
        rest *= abs(rest) > _ROUNDING * total
        scaled = ((rest < 0) | (room == 0)) & (by_part(own) > 0)
        means = self._shares @ density
        expected = by_part(self._left * means[self._donor])
        relative = np.where(expected[part] > 0, means[self._donor], 1.0)
        gain = _ratio(rest * ~scaled, by_part(self._left * relative))
        pattern = np.where(scaled[part], own, self._left * relative)
        scale = np.where(scaled & (rest != 0), _ratio(total, by_part(own)), 1.0)
        pattern = _ratio(pattern, by_part(pattern)[part])
        return _Fit(density, means, pattern, gain[part] * relative, gain * (expected > 0), scale)

    def _pieces(self, fit: _Fit) -> Floats:
        scale = np.where(self._random, fit.scale[self._part], 1.0)
        return np.concatenate([self._miles * fit.density * scale, self._left * fit.level])

    def _terms(self, fit: _Fit) -> tuple[Floats, sparse.csr_array, Floats]:
        """Each site's influence on its part's total and on each class's mean; and, by part, the
        variance of density among sites.
        """
        sites, usable = self.values.sites, self._weight > 0
        count, held = self._by_part(usable), self._by_part(self._weight)
        mean = _ratio(self._by_part(self._weight * fit.density), held)[self._part]
        apart = fit.density - mean
        among_sites = _ratio(self._by_part(self._weight * apart**2) * count, held * (count - 1))
        on_total = (self._weight * fit.density - sites["offset"] * mean) * sites["inflation"]

        shares = self._shares.tocoo()
        size = np.diff(self._shares.indptr)[shares.row]
        residual = (fit.density[shares.col] - fit.means[shares.row]) * np.sqrt(
            _ratio(size, size - 1)
        )
        # A lone site shows no spread about its own mean, so it is set against its part's.
        residual = np.where(size > 1, residual, apart[shares.col])
        on_means = sparse.csr_array(
            (shares.data * residual, (shares.col, shares.row)), shares.shape[::-1]
        )
        return on_total.to_numpy(), on_means, among_sites

    def _spreads(
        self,
        fit: _Fit,
        on_total: Floats,
        on_means: sparse.csr_array,
        among_sites: Floats,
        sampled: Integers,
        places: Integers,
        factor: Floats,
    ) -> list[Spread]:
        """The variance of a group of cells, by linearization.

        Miles that borrow a density may differ from their lenders as much as one site does from
        another, and that is added.
        """
        is_cell = places < len(sampled)
        cells, factor = sampled[places[is_cell]], factor[is_cell]
        part, donor, classes = self._cell_part[cells], self._donor[cells], len(self._class_part)
        share = group_sums(part, fit.pattern[cells] * factor, self._parts)
        miles = group_sums(donor, self._left[cells] * factor, classes)
        beyond_share = miles - share[self._class_part] * self._class_left
        z = share[self._part] * on_total + on_means @ (fit.gain[self._class_part] * beyond_share)

        rests_on = self._sites_of @ group_sums(donor, np.ones(len(cells)), classes) > 0
        above = rests_on & (fit.density > 0)
        inferred = share[self._part] * (self._weight - self._miles).clip(min=0) * fit.density
        # What a group infers is laid to the sites that it rests on, whichever draw they are from.
        of_part, of_own = self._by_part(inferred), self._by_part(inferred * rests_on)
        moved = inferred * rests_on * _ratio(of_part, of_own)[self._part]
        inferred = np.where(of_own[self._part] > 0, moved, inferred)
        seen = fit.density * self.values.sites["walked"].to_numpy() * rests_on
        spreads = [
            stratum.spread(
                z[own],
                int(rests_on[own].sum()),
                int(above[own].sum()),
                poisson_variance(inferred[own].sum(), seen[own].sum()),
            )
            for stratum in self.values.strata
            if rests_on[own := stratum.sites].any() or z[own].any()
        ]
        outside = self._shares @ ~np.isin(self._cell, cells)
        if (borrowed := float((miles * outside) ** 2 @ among_sites[self._class_part])) > 0:
            degrees = int(rests_on.sum()) - 1
            spreads.append(Spread(borrowed, degrees, min(degrees, int(above.sum())), ""))
        return spreads


def times(expansion: Expansion, multiplier: float, standard_error: float | None) -> Expansion:
    """An expansion's totals times a number that they all share."""
    parts = expansion.parts

    def scaled(error: SamplingError) -> SamplingError:
        return SamplingError(error.rows, lambda rows, by: error.spreads(rows, by * multiplier))

    shifts = [shift * multiplier for shift in parts.shifts]
    shifts += [parts.z * standard_error] if standard_error else []
    errors = [scaled(error) for error in parts.errors]
    z, seen = parts.z * multiplier, parts.seen * np.where(parts.fixed, multiplier, 1.0)
    return replace(expansion, parts=replace(parts, z=z, seen=seen, errors=errors, shifts=shifts))


def _part_walked(
    density: Floats, miles: Floats, walked: Floats, places: Integers, factor: Floats
) -> list[Spread]:
    """Census reaches that were walked in part show no error, but the rest may be unlike the part.

    Density is taken to vary from mile to mile by as much as its mean.
    """
    rest = miles - walked
    relative = _ratio(miles, walked * rest) + 1 / np.maximum(density * walked, 1)
    variance = (density * rest) ** 2 * np.minimum(relative, 1)
    return [Spread(0.0, 0, 0, "", float(variance[places] @ factor**2))]


def _ratio(top: Floats | Integers, bottom: Floats | Integers) -> Floats:
    """One over the other, and 0 where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
