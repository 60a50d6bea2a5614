"""The gallery's expected values that have no closed form, computed without polypde."""

import numpy as np
from scipy.integrate import dblquad, solve_ivp
from scipy.optimize import least_squares


def fisher_kpp():
    """∬ y of the travelling wave of Ablowitz and Zeppetella."""
    return dblquad(lambda x, t: (1 + np.exp(x / 6**0.5 - 5 * t / 6)) ** -2, 0, 2, -4, 6)[0]


def two_species(cells=200):
    """∬ a b, by finite volumes."""
    x = (np.arange(cells) + 0.5) / cells

    def curvature(values):
        return np.diff(np.pad(values, 1, mode="edge"), 2) * cells**2

    def rate(_, state):
        a, b = state[:-1].reshape(2, -1)
        return np.r_[0.2 * curvature(a) + a - a * b, 0.1 * curvature(b) - b + a * b, a @ b / cells]

    start = np.r_[0.5 + 3 * x**2 - 2 * x**3, np.full(cells, 0.5), 0]
    return solve_ivp(rate, (0, 1), start, method="BDF", rtol=1e-9, atol=1e-11).y[-1, -1]


def kuramoto_sivashinsky(points=32):
    """∬ y², by Fourier collocation."""
    k = np.fft.rfftfreq(points, 1 / points)

    def rate(_, state):
        y = state[:-1]
        change = (k**2 - k**4 / 2) * np.fft.rfft(y) - 0.5j * k * np.fft.rfft(y**2)
        return np.r_[np.fft.irfft(change), 2 * np.pi * np.mean(y**2)]

    start = np.r_[np.sin(2 * np.pi * np.arange(points) / points), 0]
    return solve_ivp(rate, (0, 1), start, method="BDF", rtol=1e-10, atol=1e-12).y[-1, -1]


def allen_cahn(modes=16, degree=10, steps=1000):
    """The least cost over polynomial controls, by a cosine Galerkin method and Runge-Kutta."""
    x = (np.arange(4 * modes) + 0.5) / (4 * modes)
    k = np.arange(modes)
    basis = np.cos(np.pi * np.outer(x, k)) * np.where(k, 2**0.5, 1)
    inflow = (-1.0) ** k * np.where(k, 2**0.5, 1) / 2
    weights = np.r_[1, np.tile([4, 2], steps // 2)[:-1], 1] / (3 * steps)

    def rate(y, u):
        return (1 - (np.pi * k) ** 2 / 2) * y - (basis @ y) ** 3 @ basis / len(x) + inflow * u

    def residuals(coefficients):
        u = np.polynomial.legendre.legval(np.linspace(-1, 1, 2 * steps + 1), coefficients)
        y = [0.8 * (1 - x**2) ** 2 @ basis / len(x)]
        for start, middle, end in zip(u[:-1:2], u[1::2], u[2::2], strict=True):
            first = rate(y[-1], start)
            second = rate(y[-1] + first / (2 * steps), middle)
            third = rate(y[-1] + second / (2 * steps), middle)
            fourth = rate(y[-1] + third / steps, end)
            y.append(y[-1] + (first + 2 * second + 2 * third + fourth) / (6 * steps))
        return (np.c_[y, 0.1**0.5 * u[::2]] * weights[:, None] ** 0.5).ravel()

    return 2 * least_squares(residuals, np.zeros(degree + 1), ftol=1e-7).cost
