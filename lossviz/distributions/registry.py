"""The severity families that can be fitted. One entry here puts a family everywhere."""

from lossviz.distributions.family import Family
from lossviz.distributions.severity.exponential import Exponential
from lossviz.distributions.severity.gpd import GPD
from lossviz.distributions.severity.lognormal import Lognormal


def severity_families() -> dict[str, type[Family]]:
    return {f.name: f for f in (Exponential, GPD, Lognormal)}
