"""A linear model with random effects by subject, and its intervals for small samples.

statsmodels finds the variances by restricted maximum likelihood (REML). It has no correction for
few subjects, so that of Kenward and Roger 1997 (Biometrics 53:983) is computed here.
"""

import warnings
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ...errors import Unknown
from .effects import Estimate

_OPTIMISERS = ("bfgs", "powell")
"""The first is exact inside the range of the variances, and the second gets to its edge."""
_LEAST_RESIDUAL = 1e-6


@dataclass(frozen=True, eq=False)
class MixedFit:
    coefficients: np.ndarray
    random_covariance: np.ndarray
    residual_variance: float
    covariance: np.ndarray
    """Of the coefficients, if the variances were known: Phi in the paper."""
    adjusted_covariance: np.ndarray
    """Phi_A."""
    information_slopes: np.ndarray
    """P_i: how the inverse of Phi changes with each variance."""
    variance_covariance: np.ndarray
    """W: how well the variances are known."""

    def contrast(self, weights: np.ndarray) -> Estimate:
        """Of one sum of coefficients, for which the paper's m is Satterthwaite's."""
        spread = self.covariance @ weights
        gradient = spread @ self.information_slopes @ spread
        freedom = 2 * (weights @ spread) ** 2 / (gradient @ self.variance_covariance @ gradient)
        error = np.sqrt(weights @ self.adjusted_covariance @ weights)
        return Estimate(float(weights @ self.coefficients), float(error), float(freedom))


def fit_mixed_model(
    outcome: np.ndarray, fixed: np.ndarray, random: np.ndarray, subjects: np.ndarray
) -> MixedFit | Unknown:
    """`fixed` and `random` are observation x term; the random terms may be correlated."""
    from statsmodels.regression.mixed_linear_model import MixedLM

    if np.linalg.matrix_rank(fixed) < fixed.shape[1] or len(outcome) <= fixed.shape[1] + 1:
        return Unknown("the data cannot tell the model's terms apart")
    fits = []
    for optimiser in _OPTIMISERS:
        with warnings.catch_warnings(), suppress(np.linalg.LinAlgError, ValueError):
            warnings.simplefilter("ignore")  # a variance near 0 is a finding, not a fault
            model = MixedLM(outcome, fixed, subjects, random)
            tolerances = {"xtol": 1e-6, "ftol": 1e-10} if optimiser == "powell" else {}
            fit = model.fit(reml=True, method=[optimiser], maxiter=500, **tolerances)
            if fit.converged and np.isfinite(fit.llf) and fit.scale > _LEAST_RESIDUAL:
                fits.append(fit)
    if not fits:
        return Unknown("the mixed model does not converge, or the data have no scatter")
    best = max(fits, key=lambda fit: fit.llf)
    return _kenward_roger(outcome, fixed, random, subjects, np.asarray(best.cov_re), best.scale)


def _kenward_roger(
    outcome: np.ndarray,
    fixed: np.ndarray,
    random: np.ndarray,
    subjects: np.ndarray,
    random_covariance: np.ndarray,
    residual_variance: float,
) -> MixedFit:
    """Summed subject by subject. Sigma is linear in the variances, so R is 0."""
    pairs = list(zip(*np.triu_indices(random.shape[1]), strict=True))
    n_variances, n_terms = len(pairs) + 1, fixed.shape[1]
    information, score = np.zeros((n_terms, n_terms)), np.zeros(n_terms)
    p = np.zeros((n_variances, n_terms, n_terms))
    q = np.zeros((n_variances, n_variances, n_terms, n_terms))
    traces = np.zeros((n_variances, n_variances))
    for subject in np.unique(subjects):
        x, z, y = (values[subjects == subject] for values in (fixed, random, outcome))
        identity = np.eye(len(y))
        inverse = np.linalg.inv(z @ random_covariance @ z.T + residual_variance * identity)
        products = [np.outer(z[:, i], z[:, j]) for i, j in pairs]
        sigma_slopes = np.array([*(product + product.T for product in products), identity])
        weighted = inverse @ x
        information += x.T @ weighted
        score += weighted.T @ y
        moved = sigma_slopes @ weighted
        p -= weighted.T @ moved
        q += moved.transpose(0, 2, 1)[:, None] @ (inverse @ moved)[None]
        traces += np.einsum("iab,jba->ij", inverse @ sigma_slopes, inverse @ sigma_slopes)
    phi = np.linalg.inv(information)
    p_phi_p = p[:, None] @ phi @ p[None]
    expected_information = (traces - np.einsum("ab,ijba->ij", phi, 2 * q - p_phi_p)) / 2
    scale = np.sqrt(np.outer(np.diag(expected_information), np.diag(expected_information)))
    w = np.linalg.pinv(expected_information / scale) / scale
    adjusted = phi + 2 * phi @ np.einsum("ij,ijab->ab", w, q - p_phi_p) @ phi
    return MixedFit(phi @ score, random_covariance, residual_variance, phi, adjusted, p, w)
