import mpmath
import numpy as np
import pytest

from lossviz.kernels import vmath

RNG = np.random.default_rng(0)
WIDE = np.concatenate([10.0 ** RNG.uniform(-320, 308, 150), RNG.uniform(0.5, 2, 150)])
SIGNED = np.concatenate(
    [RNG.uniform(-700, 709, 100), RNG.normal(size=200) * 10.0 ** RNG.uniform(-20, 1, 200)]
)
EDGES = [np.nan, np.inf, -np.inf, 0.0, -1.0, -2.0, 5e-324, 709.7, 710.0, -745.0, -800.0, 1.7e308]


@pytest.mark.parametrize(
    ("name", "exact", "points"),
    [
        ("exp", mpmath.exp, SIGNED),
        ("expm1", mpmath.expm1, SIGNED),
        ("log", mpmath.log, WIDE),
        ("log1p", mpmath.log1p, np.concatenate([WIDE[WIDE > 1e-300], SIGNED[np.abs(SIGNED) < 1]])),
        ("log1mexp", lambda x: mpmath.log1p(-mpmath.exp(x)), -np.abs(SIGNED[SIGNED < 700])),
        ("log1pexp", lambda x: mpmath.log1p(mpmath.exp(x)), SIGNED),
    ],
)
def test_within_a_few_units_in_the_last_place(name, exact, points):
    with mpmath.workdps(60):
        expected = [float(exact(mpmath.mpf(x))) for x in points]
    np.testing.assert_allclose([getattr(vmath, name)(x) for x in points], expected, rtol=1e-15)


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p"])
def test_special_values_as_in_numpy(name):
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(EDGES)
    np.testing.assert_allclose([getattr(vmath, name)(x) for x in EDGES], expected, rtol=1e-15)
