"""Budo's multi-criteria adjustment: an exponent for each row, tuned to lower the largest position error.

The coordinates minimise the Lp objective with these exponents n (Budo 2009, 5), and the exponents minimise the
largest position error M (6). From n = 2, each is tried 0.1 up and down, in at most 20 sweeps. The paper's M is

    M = μ sqrt(Q_ee + Q_nn)  (7),    μ² = v' inv(Kn) v / dof  (8),    Q = F Kn F'  (9),

where Kn has sigma^n on its diagonal, and F = inv(H) A' C2 is the solution's sensitivity to the observations. That M
is tuned to the data, and so too small. It is given as the claimed error, and a bootstrap gives the honest one.

The tuning needs the dense sensitivity of the solution thousands of times, so it runs on the
linearisation at the least-squares solution, for the data and its bootstrap replicates at once.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.errors import bad_input
from ...base.progress import report_progress
from ...geodesy.units import ARC_SECOND, MM
from ..least_squares import Fit
from .objective import Objective

MOST_EQUATIONS = 150
LOWEST_EXPONENT, HIGHEST_EXPONENT, EXPONENT_STEP = 1.1, 4.0, 0.1
MOST_SWEEPS = 20
NEWTON_STEPS_IN_TRIAL, MOST_NEWTON_STEPS = 2, 50
CONVERGED_CHANGE = 1e-4  # of a residual over its sigma
LEAST_GAIN = 1e-4  # share by which a change must lower the error
SMOOTHING = 1e-2
STEP_LENGTHS = np.array([1, 0.5, 0.2, 0.05, 0])
REPLICATE_WORK, FEWEST_REPLICATES, MOST_REPLICATES = 600, 8, 60  # the work is replicates times rows


@dataclass(frozen=True)
class Tuned:
    """The multi-criteria solution."""

    step: np.ndarray  # from the least-squares solution
    exponents: np.ndarray  # per equation, NaN where it is left out
    objective: float
    claimed: np.ndarray  # per point: the paper's position error
    scatter: np.ndarray  # (columns, replicates); scatter @ scatter.T adds to the cofactors
    history: list[float]  # the largest claimed error after each sweep


def refuse_if_too_large(equations: int) -> None:
    if equations > MOST_EQUATIONS:
        raise bad_input(
            "multicriteria-too-large",
            "{MULTICRITERIA} is practical up to {limit} observed numbers, and this network has {count:,}. "
            "Turn it off and choose one {P}, or adjust a part of the network.",
            limit=MOST_EQUATIONS,
            count=equations,
        )


class _DenseLinearisation:
    """The problem at its least-squares solution. Exponents, misfits and solutions have a row for each replicate.

    Residuals and sigmas are in mm and arc seconds whatever ANGLE_UNIT says, since sigma^n depends on the unit.
    """

    def __init__(self, fit: Fit, absolute: bool) -> None:
        problem, weights, active = fit.problem, fit.normals.weights, fit.problem.active
        self.dof, self.unit = problem.dof, np.where(problem.network.equations.angular[active], ARC_SECOND, MM)
        self.sigma = weights.sigma[active] / self.unit
        self.correlation = weights.correlations[active][:, active].toarray() + np.eye(active.sum())
        self.decoupling = np.linalg.inv(self.correlation)
        self.coupling = self.decoupling if absolute and weights.correlated else None
        root = np.eye(len(self.sigma)) if absolute else weights.correlation_power(-0.5)[active][:, active].toarray()
        self.scaling = root / self.sigma  # from residuals to u
        self.design = fit.normals.design[active][:, ~problem.held].toarray() / self.unit[:, None]
        self.rows = self.scaling @ self.design
        datum = fit.normals.datum
        self.to_columns = (np.eye(len(problem.held)) - datum.null_space @ datum.inner_constraints.T)[:, ~problem.held]
        estimated = problem.model.by_point(problem.unknown)
        counted = np.where(estimated[:, :2].any(axis=1)[:, None], estimated & [True, True, False], estimated)
        columns = problem.model.column[counted]
        self.to_coordinates = self.to_columns[columns]
        self.owner = (problem.model.node[columns, None] == np.arange(len(estimated), dtype=np.int64)).astype(float)

    def _curvature(self, objective: Objective, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gradient over u, and rows' times the Hessian over u."""
        gradient, bend, slope = objective.derivatives(u)
        if self.coupling is None:
            return gradient, self.rows.T * (bend + 2 * slope**2)[:, None]
        turned = self.rows.T * slope[:, None]
        return gradient, 2 * turned @ self.coupling * slope[:, None] + self.rows.T * np.abs(bend)[:, None]

    def solved(self, exponents: np.ndarray, misfit: np.ndarray, x: np.ndarray, steps: int) -> np.ndarray:
        """Newton's method from `x`, for the residuals `misfit` + design @ x."""
        objective = Objective(exponents, self.coupling, SMOOTHING)
        for _ in range(steps):
            u = (misfit + x @ self.design.T) @ self.scaling.T
            gradient, curvature = self._curvature(objective, u)
            step = -np.linalg.solve(curvature @ self.rows, (gradient @ self.rows)[..., None])[..., 0]
            change = step @ self.rows.T
            length = STEP_LENGTHS[np.argmin([objective(u + each * change) for each in STEP_LENGTHS], axis=0)]
            x = x + length[:, None] * step
            if np.abs(length[:, None] * change).max() < CONVERGED_CHANGE:
                break
        return x

    def claimed(self, exponents: np.ndarray, misfit: np.ndarray, x: np.ndarray) -> np.ndarray:
        """The paper's position error M of each point (7 to 9)."""
        residuals, root = misfit + x @ self.design.T, self.sigma ** (exponents / 2)
        curvature = self._curvature(Objective(exponents, self.coupling, SMOOTHING), residuals @ self.scaling.T)[1]
        spread = self.to_coordinates @ np.linalg.inv(curvature @ self.rows) @ curvature @ self.scaling * root[:, None]
        variances = (spread @ self.correlation * spread).sum(axis=2) @ self.owner
        unit_variance = (residuals / root @ self.decoupling * residuals / root).sum(axis=1) / self.dof
        return np.sqrt(unit_variance[:, None] * variances)

    def simulated_residuals(self, replicates: int) -> np.ndarray:
        """The residuals of least squares, for normal errors with the given sigmas."""
        normal = np.random.default_rng(0).normal(size=(replicates, len(self.sigma)))
        errors = normal @ np.linalg.cholesky(self.correlation).T * self.sigma
        weighted = self.design.T / self.sigma @ self.decoupling / self.sigma
        return errors - errors @ (self.design @ np.linalg.solve(weighted @ self.design, weighted)).T


def tune(fit: Fit, absolute: bool, scale: float) -> Tuned:
    """Tune the exponents. `scale` times the sigmas is the size of the errors that the bootstrap draws.

    The tuned solution is least squares plus a function of its residuals, and for normal errors those two
    are independent. So only that function's scatter is simulated, with the whole tuning in each replicate.
    """
    problem, dense = fit.problem, _DenseLinearisation(fit, absolute)
    replicates = int(np.clip(REPLICATE_WORK // len(dense.sigma), FEWEST_REPLICATES, MOST_REPLICATES))
    misfit = np.vstack([fit.residuals[problem.active] / dense.unit, scale * dense.simulated_residuals(replicates)])
    exponents, x, history = _swept(dense, misfit)
    per_equation = np.full(len(problem.active), np.nan)
    per_equation[problem.active] = exponents[0]
    return Tuned(
        step=dense.to_columns @ x[0],
        exponents=per_equation,
        objective=float(Objective(exponents[0], dense.coupling)(dense.scaling @ (misfit[0] + dense.design @ x[0]))),
        claimed=np.where(dense.owner.any(axis=0), dense.claimed(exponents[:1], misfit[:1], x[:1])[0], np.nan),
        scatter=dense.to_columns @ x[1:].T / (scale * np.sqrt(replicates)),
        history=history,
    )


def _swept(dense: _DenseLinearisation, misfit: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[float]]:
    """Try each row's exponent up and down, keep what lowers the largest error, and sweep until nothing does."""
    exponents, count = np.full(misfit.shape, 2.0), misfit.shape[1]
    x = dense.solved(exponents, misfit, np.zeros((len(misfit), dense.design.shape[1])), MOST_NEWTON_STEPS)
    largest = dense.claimed(exponents, misfit, x).max(axis=1)
    history, busy = [float(largest[0])], np.arange(len(misfit), dtype=np.int64)
    for sweep in range(MOST_SWEEPS):
        before, both = largest.copy(), np.tile(busy, 2)
        for row in range(count):
            report_progress(0.5 + 0.2 * (sweep + row / count) / MOST_SWEEPS, "Tuning the exponents")
            trial = exponents[both]
            stepped = trial[:, row] + np.repeat([EXPONENT_STEP, -EXPONENT_STEP], len(busy))
            trial[:, row] = np.clip(stepped, LOWEST_EXPONENT, HIGHEST_EXPONENT).round(1)
            solution = dense.solved(trial, misfit[both], x[both], NEWTON_STEPS_IN_TRIAL)
            error = dense.claimed(trial, misfit[both], solution).max(axis=1)
            up, down = np.arange(len(both), dtype=np.int64).reshape(2, -1)
            better = np.where(error[down] < error[up], down, up)
            gains = (error[better] < (1 - LEAST_GAIN) * largest[busy]) & (trial[better, row] != exponents[busy, row])
            better, changed = better[gains], busy[gains]
            exponents[changed], x[changed], largest[changed] = trial[better], solution[better], error[better]
        if busy[0] == 0:  # the data themselves, not only replicates
            history.append(float(largest[0]))
        busy = np.flatnonzero(largest < before)
        if not len(busy):
            break
    return exponents, dense.solved(exponents, misfit, x, MOST_NEWTON_STEPS), history
