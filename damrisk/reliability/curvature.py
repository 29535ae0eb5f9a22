"""How the surface g = 0 bends at a point."""

import numpy as np

from .arrays import Array, Values
from .model import Cases

_STEP = 1e-5


def curvature_matrices(cases: Cases, u: Array, alpha: Array, steepness: Array) -> Array:
    """∇²g / |∇g| on the tangent plane, of shape (d, d, n).

    The eigenvalues are 0, along the normal α, and the principal curvatures: positive where failure is convex.
    """
    dimension = len(u)
    if u.shape[1] == 1:
        shifted = u + _STEP * np.column_stack([np.zeros(dimension), np.eye(dimension)])
        gradients = cases.gradient(shifted)[1].T[..., None]
    else:
        gradients = np.empty((dimension + 1, *u.shape))
        for gradient, row in zip(gradients, np.eye(dimension + 1, dimension, -1), strict=True):
            gradient[:] = cases.gradient(u + _STEP * row[:, None])[1]
    gradients /= steepness
    hessian: Values = gradients[1:]
    hessian -= gradients[0]
    hessian = hessian + hessian.transpose(1, 0, 2)
    hessian /= 2 * _STEP
    hessian -= alpha[:, None] * np.einsum("in,ijn->jn", alpha, hessian)
    hessian -= np.einsum("ijn,jn->in", hessian, alpha)[:, None] * alpha
    result: Array = hessian
    return result


def least_stiffness(matrices: Array, beta: Array) -> Array:
    """A lower bound of 1 + β·κ over the curvatures κ, exact when negative: then nearer points lie beside this one."""
    least: Array = 1 - np.abs(beta) * np.sqrt(np.einsum("ijn,ijn->n", matrices, matrices))
    doubtful = np.isfinite(least) & (least < 0)
    if doubtful.any():
        least[doubtful] = 1 + np.linalg.eigvalsh((matrices[..., doubtful] * beta[doubtful]).T)[:, 0]
    return least
