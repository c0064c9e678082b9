"""Hard problems whose failure probability has a closed form, or is one integral in one variable."""

import math
import re

import numpy as np
from scipy import integrate, stats

from qc_pipeline.reliability.laws import Variable
from qc_pipeline.reliability.problem import Problem
from tests.products.files import read_product

sf, cdf = stats.norm.sf, stats.norm.cdf


def standard(count, margin, **options):
    """A problem in `count` standard normal variables; `margin` takes them as the rows of one array."""
    variables = {f"x{i}": Variable(0, 1) for i in range(count)}
    return Problem(lambda values: margin(np.array(list(values.values()))), variables, 0, **options)


def over_normal(function, low=-9, high=9):
    return integrate.quad(lambda x: function(x) * stats.norm.pdf(x), low, high, epsabs=0, epsrel=1e-8, limit=400)[0]


def diagonal(x):
    return x.sum(axis=0) / math.sqrt(len(x))


def _lognormal_ratio():
    """R / S with correlated lognormals is itself lognormal."""
    r, s = math.log1p(0.1**2), math.log1p(0.3**2)
    beta = (math.log(3) - r / 2 + s / 2) / math.sqrt(r + s - 2 * math.log1p(0.6 * 0.1 * 0.3))
    variables = {"R": Variable(30, 3, "lognormal"), "S": Variable(10, 3, "lognormal")}
    return Problem(lambda x: x["R"] - x["S"], variables, 0, correlation={("R", "S"): 0.6}), sf(beta)


def _gumbel_load():
    scale = 2 * math.sqrt(6) / math.pi
    load = stats.gumbel_r(10 - np.euler_gamma * scale, scale)
    variables = {"R": Variable(36, 2.5), "S": Variable(10, 2, "gumbel")}
    return Problem(lambda x: x["R"] - x["S"], variables, 0), over_normal(lambda u: load.sf(36 + 2.5 * u))


HARD = {
    "plane in 20 variables at 1e-7": (standard(20, lambda x: 5.2 - diagonal(x)), sf(5.2)),
    "two opposite regions": (
        standard(6, lambda x: np.minimum(4.5 - diagonal(x), 3 * (4.6 + diagonal(x)))),
        sf(4.5) + sf(4.6),
    ),
    "near region hidden by a far one": (
        standard(8, lambda x: np.minimum(0.1 * (6 - x[0]), 5 * (4 - diagonal(x[1:])))),
        1 - cdf(6) * cdf(4),
    ),
    "series of 20 members": (standard(20, lambda x: (4.8 - x).min(axis=0)), -math.expm1(20 * math.log(cdf(4.8)))),
    "corner of a parallel system": (standard(3, lambda x: (2.5 - x).max(axis=0)), sf(2.5) ** 3),
    "pole of a ratio": (standard(1, lambda x: 1 / (4.5 + x[0])), sf(4.5)),
    "steep corner beside a plane": (
        standard(10, lambda x: np.minimum(4.8 - x[0], 10 * (1.8 - x[1:5]).max(axis=0))),
        1 - cdf(4.8) * (1 - sf(1.8) ** 4),
    ),
    "flat, then a kink": (standard(8, lambda x: 1 - 2 * np.maximum(diagonal(x) - 4, 0)), sf(4.5)),
    "flat, then a jump": (standard(10, lambda x: np.where(diagonal(x) > 4.5, -1.0, 1.0)), sf(4.5)),
    "no answer beyond a plane": (standard(5, lambda x: 1 + np.sqrt(4.2 - diagonal(x))), sf(4.2)),
    "narrow valley": (
        standard(2, lambda x: 2 - x[1] + 256 * x[0] ** 4),
        over_normal(lambda x: sf(2 + 256 * x**4), -1, 1),
    ),
    "wavy boundary": (
        standard(2, lambda x: 4 + np.sin(3 * x[0]) - x[1]),
        over_normal(lambda x: sf(4 + math.sin(3 * x))),
    ),
    "four hyperbolas": (standard(2, lambda x: 12.5 - abs(x[0] * x[1])), 4 * over_normal(lambda x: sf(12.5 / x), 0.1)),
    "thin band": (standard(3, lambda x: abs(diagonal(x) - 4) - 0.1), sf(3.9) - sf(4.1)),
    "island": (standard(3, lambda x: (x[0] - 4) ** 2 + x[1] ** 2 + x[2] ** 2 - 1), stats.ncx2.cdf(1, 3, 16)),
    "outside a sphere in 20 variables": (standard(20, lambda x: 65 - (x * x).sum(axis=0)), stats.chi2.sf(65, 20)),
    "bowl curving inwards": (
        standard(10, lambda x: 5 - x[0] - 0.08 * (x[1:] ** 2).sum(axis=0)),
        over_normal(lambda x: stats.chi2.sf((5 - x) / 0.08, 9)),
    ),
    "sum of 20 exponentials": (
        Problem(lambda x: sum(x.values()), {f"x{i}": Variable(1, 1, "exponential") for i in range(20)}, 6),
        stats.gamma.cdf(6, 20),
    ),
    "mean point fails": (standard(4, lambda x: -1.5 - diagonal(x)), cdf(1.5)),
    "only the mean point's surroundings fail": (
        standard(20, lambda x: (x * x).sum(axis=0) - 5),
        stats.chi2.cdf(5, 20),
    ),
    "correlated lognormals": _lognormal_ratio(),
    "Gumbel load": _gumbel_load(),
}


def published(folder):
    """The otbenchmark problems by name: each with its printed probability and half of that figure's last digit."""
    problems = {}
    for path in sorted((folder / "problems").glob("*.toml")):
        product = read_product(path.name, path.read_bytes())
        printed = float(re.match(r"# failure probability: (\S+)", path.read_text("utf-8"))[1])
        rounding = 0.005 * 10 ** math.floor(math.log10(printed))
        problems[product.code] = (product.problem("margin", product.declared()), printed, rounding)
    return problems
