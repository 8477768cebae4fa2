"""The parametric severity families, one to a file.

A line here registers a family: it then appears in every estimator, dropdown and property test.
"""

from lossviz.distributions.severity.burr import Burr as Burr
from lossviz.distributions.severity.exponential import Exponential as Exponential
from lossviz.distributions.severity.exponential_mixture import (
    ExponentialMixture as ExponentialMixture,
)
from lossviz.distributions.severity.gamma import Gamma as Gamma
from lossviz.distributions.severity.gev import GEV as GEV
from lossviz.distributions.severity.gpd import GPD as GPD
from lossviz.distributions.severity.inverse_gamma import InverseGamma as InverseGamma
from lossviz.distributions.severity.inverse_gaussian import InverseGaussian as InverseGaussian
from lossviz.distributions.severity.log_gamma import LogGamma as LogGamma
from lossviz.distributions.severity.log_logistic import LogLogistic as LogLogistic
from lossviz.distributions.severity.log_stable import LogStable as LogStable
from lossviz.distributions.severity.lognormal import Lognormal as Lognormal
from lossviz.distributions.severity.pareto import Pareto as Pareto
from lossviz.distributions.severity.single_pareto import SinglePareto as SinglePareto
from lossviz.distributions.severity.weibull import Weibull as Weibull
