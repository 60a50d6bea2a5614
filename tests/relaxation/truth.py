"""The test for every derivation: the moments of a true solution satisfy the whole relaxation.

The moments come from Gauss quadrature of the solution itself, which shares nothing with the
assembly. The relaxation is asked only what each of its columns means.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
import sympy
from numpy.polynomial.chebyshev import chebval2d, chebvander
from numpy.polynomial.legendre import leggauss

from polypde.problem.jet import SPACE, TIME, jets
from polypde.problem.problem import Region
from polypde.relaxation import Relaxation
from polypde.relaxation.exact import ONE
from polypde.relaxation.lifting import Window


class UntrueError(AssertionError):
    """A relaxation excludes a solution."""


class Truth:
    """A solution of ``problem``. A subclass gives its `derivative`.

    Args:
        breaks: By "t" and "x", where the quadrature is split.
        points: Of each Gauss rule.
        tolerance: Relative to the size of the terms of a row.
    """

    def __init__(self, breaks=None, *, points=20, tolerance=1e-9):
        self.breaks = {axis: list(map(float, (breaks or {}).get(axis, ()))) for axis in "tx"}
        self.gauss, self.tolerance = leggauss(points), tolerance

    def derivative(self, name, in_time, in_space, t, x):
        raise NotImplementedError

    def rule(self, span, breaks):
        """Points in an interval, which may be a single point, and weights that sum to one."""
        start, end = span
        if start == end:
            return np.array([start], dtype=float), np.ones(1)
        panels = list(pairwise([start, *sorted({b for b in breaks if start < b < end}), end]))
        points = [(a + b) / 2 + (b - a) / 2 * self.gauss[0] for a, b in panels]
        weights = [(b - a) / 2 * self.gauss[1] for a, b in panels]
        return np.concatenate(points), np.concatenate(weights) / (end - start)

    def nodes(self, measure, time, space):
        """A rule for the mean over a cell, an edge or a corner; ``space`` may be None."""
        if measure == "defect":  # A solution that does not jump produces no entropy.
            return Nodes.joined(self, [])
        t, in_time = self.rule(time, self.breaks["t"])
        x, in_space = self.rule(space, self.breaks["x"]) if space else ([np.nan], [1.0])
        t, x = np.meshgrid(t, x, indexing="ij")
        return Nodes(self, t.ravel(), x.ravel(), np.outer(in_time, in_space).ravel())

    def integral(self, functional):
        """The value of a functional."""
        time, space = _floats(self.problem.time), _floats(self.problem.space)
        total = 0.0
        for region, integrand in functional.parts().items():
            timed = region in (Region.INTERIOR, Region.PATH)
            spatial = region in (Region.INTERIOR, Region.FINAL)
            nodes = self.nodes("", time if timed else (time[1],) * 2, space if spatial else None)
            size = (time[1] - time[0]) ** timed * (space[1] - space[0]) ** spatial
            total += size * nodes.weights @ nodes.evaluate(integrand)
        return float(total)

    @property
    def cost(self):
        return self.integral(self.problem.objective)


@dataclass
class Nodes:
    """Points with weights, and the solution there. ``values`` holds jets by name."""

    truth: Truth
    t: np.ndarray
    x: np.ndarray
    weights: np.ndarray
    values: dict = field(default_factory=dict)
    parts: list = field(default_factory=list)

    @classmethod
    def joined(cls, truth, parts):
        arrays = (
            np.concatenate([[], *(getattr(p, n) for p in parts)]) for n in ("t", "x", "weights")
        )
        return cls(truth, *arrays, parts=parts)

    def jet(self, jet):
        if jet.name not in self.values:
            self.values[jet.name] = self._jet(jet)
        return self.values[jet.name]

    def evaluate(self, expression):
        arguments = jets(expression)
        function = sympy.lambdify((TIME, SPACE, *arguments), expression, ["scipy", "numpy"])
        return function(self.t, self.x, *map(self.jet, arguments)) + 0 * self.t

    def _jet(self, jet):
        if self.parts or not len(self.t):
            return np.concatenate([[], *(part.jet(jet) for part in self.parts)])
        name, in_time = jet.unknown, 0
        while name.endswith("_t"):
            name, in_time = name[:-2], in_time + 1
        x = (
            0 * self.t + float(self.truth.problem.space[jet.side == "right"])
            if jet.side
            else self.x
        )
        return self.truth.derivative(name, in_time, jet.order, self.t, x)


class SiteTruth:
    """A solution on one site, in the scaled variables of its moments."""

    def __init__(self, truth, skeleton, site):
        grid, self.chart = skeleton.grid, skeleton.plan.charts[site.measure]
        time = _floats(grid.time.ends(site.time))
        space = site.space and _floats(grid.space.ends(site.space))
        self.nodes = nodes = truth.nodes(site.measure, time, space)
        self.weights = nodes.weights / float(self.chart.density)
        self.time, self.space = _to_unit(nodes.t, time), _to_unit(nodes.x, space)
        self.variables = [
            (nodes.jet(jet) - float(scale.centre)) / float(scale.radius)
            for jet, scale in self.chart.scales.items()
        ]
        self._window = Window(grid, site.time, site.space)
        self._lifts = list(skeleton.plan.lifts[site.measure].multiplied)
        self._remainders, self._data = {}, {ONE: 1.0}

    def monomial(self, exponents):
        values = np.ones(len(self.weights))
        for index, exponent in enumerate(exponents):
            if exponent:
                values = values * self._variable(index) ** exponent
        return values

    def moments(self, column, shape):
        """The means of ``T_p T_q · data · monomial``, and the mean of its size."""
        values = self.weights * self.monomial(column.monomial) * self._known(column.data)
        in_time, in_space = (
            chebvander(self.time, shape[0] - 1),
            chebvander(self.space, shape[1] - 1),
        )
        return in_time.T * values @ in_space, abs(values).sum()

    def polynomial(self, coefficients):
        """The values of Chebyshev series in (τ, ξ), by monomial, and the size of their terms."""
        terms = [
            chebval2d(self.time, self.space, series) * self.monomial(monomial)
            for monomial, series in coefficients.items()
        ]
        return sum(terms), sum(map(abs, terms))

    def _known(self, data):
        if data not in self._data:
            self._data[data] = self.nodes.evaluate(data)
        return self._data[data]

    def _variable(self, index):
        if index < len(self.variables):
            return self.variables[index]
        if index not in self._remainders:
            lift = self._lifts[index - len(self.variables)]
            series, radius = self._window.enclose(lift)
            error = self._known(lift.data) - chebval2d(self.time, self.space, series)
            _require(
                abs(error) <= radius + 1e-13 * abs(series).sum(), f"{lift.data} is not enclosed"
            )
            self._remainders[index] = np.clip(error / (radius or 1), -1, 1)
        return self._remainders[index]


class Audit:
    """A solution set against one relaxation. A check that fails raises `UntrueError`."""

    def __init__(self, truth, relaxation):
        self.truth, self.relaxation, self.skeleton = truth, relaxation, relaxation.skeleton
        self.system = system = self.skeleton.system
        sites = dict.fromkeys(column.site for column in system.columns)
        self.sites = {site: SiteTruth(truth, self.skeleton, site) for site in sites}
        moments, sizes = np.zeros(system.shape), np.zeros(system.shape)
        for column, index in system.columns.items():
            moments[index], sizes[index] = self.sites[column.site].moments(column, system.shape[1:])
        self.moments = moments.ravel()
        self.residuals = system.matrix @ self.moments - system.right_side
        self.sizes = abs(system.matrix) @ (sizes.ravel() + 1e-3) + abs(system.right_side)

    def check(self, *, program=True):
        self.check_rows()
        self.check_functionals()
        self.check_combinations()
        self.check_supports()
        if program and not self.relaxation.is_unbounded:
            self.check_program()
        return self

    def check_rows(self):
        """Every assembled row holds."""
        wrong = abs(self.residuals) > self.truth.tolerance * self.sizes
        wrong[self.skeleton.functional_rows] = False
        _require(np.isfinite(self.residuals), "a row is not finite")
        for rows in self.system.tests:
            own = slice(rows.first, rows.first + np.prod(rows.shape))
            # A row with no unknown moment is a difference of known integrals, which may be zero.
            floor = 1e-2 * self.truth.tolerance * max(self.sizes[own].max(), 1)
            wrong[own] &= abs(self.residuals[own]) > floor
            name = f"{rows.test.family.name}, monomial {rows.test.monomial}, cell {rows.cell}"
            _require(~wrong[own], f"{name}: off by {abs(self.residuals[own]).max():.1e}")
        _require(~wrong, "a marginal is not Lebesgue's")

    def check_functionals(self):
        """The objective and the integral constraints have their true values, before and after
        their free moments are cancelled."""
        problem, skeleton = self.truth.problem, self.skeleton
        values = [problem.sign * self.truth.cost if problem.objective else None]
        values += [self.truth.integral(each.functional) for each in problem.integral_constraints]
        for value, row, weights in zip(
            values, skeleton.functional_rows, skeleton.functionals, strict=True
        ):
            if value is None:
                continue
            self._require_close(self.residuals[row], value, self.sizes[row], "a functional")
            if weights is not None:
                found = weights @ self._on_cones()
                self._require_close(
                    found, value, abs(weights) @ self.sizes, "a cancelled functional"
                )

    def check_combinations(self):
        """The kept combinations hold with the moments of the cones alone."""
        combinations = self.skeleton.combinations
        sizes = abs(combinations) @ self.sizes + 1e-3
        self._require_close(combinations @ self._on_cones(), 0, sizes, "a combination")

    def check_supports(self):
        """Every localising polynomial is nonnegative all along the solution."""
        for site, shape in self.skeleton.shapes.items():
            _require(self.sites[site].weights >= 0, f"{site} is not a positive measure")
            for localiser in self.skeleton.localisers.of(site, shape):
                values, sizes = self.sites[site].polynomial(localiser.polynomial)
                margin = self.truth.tolerance * (1 + sizes)
                _require(values >= -margin, f"{localiser.kind} {localiser.subject} on {site}")

    def check_program(self):
        """As weights at the points, the moments are feasible in the SDP, at the true cost."""
        interpolation, problem = self.relaxation.interpolation, self.truth.problem
        program, weights = interpolation.program, {}
        for index, site in enumerate(interpolation.sites):
            span, points = self.skeleton.shapes[site].span, interpolation.points[index]
            moments = self.moments[self.skeleton.indices(site)]
            weights[index] = np.linalg.solve(span @ points.values.T, span @ moments)
        size = max([1, *(abs(each).sum() for each in weights.values())])
        for rows in program.rows:
            left = sum(term @ weights[k] for k, term in rows.terms.items() if k in weights)
            if slack := next((k for k in rows.terms if k not in weights), None):
                weights[slack] = (rows.right_side - left) / rows.terms[slack][0]
            else:  # Making the rows orthonormal magnifies the errors of the quadrature.
                self._require_close(left, rows.right_side, 1e2 * size, "a row of the SDP")
        for index, cone in enumerate(program.cones):
            for block in cone.blocks:
                matrix = block.basis.T * (block.factor * weights[index]) @ block.basis
                least = np.linalg.eigvalsh(matrix)[0]
                _require(least >= -self.truth.tolerance * size, f"a block of {cone.name}: {least}")
        value = program.offset + sum(c.cost @ weights[k] for k, c in enumerate(program.cones))
        if problem.objective is not None:
            cost = problem.sign * self.truth.cost / interpolation.unit
            self._require_close(value, cost, size + abs(value), "the SDP's cost")

    def families_in_use(self):
        """The names of the families that have a part in a kept combination."""
        used = abs(self.skeleton.combinations).sum(axis=0) > 0
        return {
            rows.test.family.name
            for rows in self.system.tests
            if used[rows.first : rows.first + np.prod(rows.shape)].any()
        }

    def _on_cones(self):
        """The residuals of the rows, with every moment that no cone holds set to nonsense."""
        moments = 1e-2 * np.cos(np.arange(len(self.moments)))
        for site, shape in self.skeleton.shapes.items():
            indices = self.skeleton.indices(site)
            moments[indices] = self.moments[indices] + 1e-2 * shape.normals.sum(axis=1)
        return self.system.matrix @ moments - self.system.right_side

    def _require_close(self, found, wanted, size, what):
        error = abs(found - wanted)
        _require(
            error <= self.truth.tolerance * size, f"{what} is off by {np.max(error, initial=0):.1e}"
        )


def audit(truth, form=None, **options):
    """Check a solution against a relaxation of its problem, or of a weak form of that."""
    return Audit(truth, Relaxation(form or truth.problem, **options)).check()


def _require(holds, failure):
    if not np.all(holds):
        raise UntrueError(failure)


def _floats(ends):
    return float(ends[0]), float(ends[1])


def _to_unit(points, span):
    if not span or span[0] == span[1]:
        return np.zeros(len(points))
    return (2 * points - span[0] - span[1]) / (span[1] - span[0])
