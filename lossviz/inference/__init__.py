"""Fitting, testing and comparing laws, and choosing thresholds."""

from lossviz.inference.comparison import compare, scoring_table
from lossviz.inference.counts import ChiSquare, CountFit, chi_square
from lossviz.inference.envelopes import envelope, probability_points
from lossviz.inference.exceedances import hill, limited_expected_value, mean_excess, threshold_range
from lossviz.inference.fitted import SeverityFit
from lossviz.inference.fitting import em_path, fit
from lossviz.inference.goodness import STATISTICS, bootstrap, gof, half_sample_test
from lossviz.inference.joint import JointFit, fit_joint
from lossviz.inference.profile import Profile
from lossviz.inference.profiling import profile_likelihood
from lossviz.inference.regression import RegressionFit, regress
from lossviz.inference.replication import Replicates, iter_replicates, replicates
from lossviz.inference.result import METHODS, Fit
from lossviz.inference.return_periods import empirical_return_levels, return_levels
from lossviz.inference.stability import parameter_stability
from lossviz.inference.suggestion import ThresholdSuggestion, suggest_threshold
from lossviz.inference.summaries import block_maxima, sample_skewness

__all__ = [
    "METHODS",
    "STATISTICS",
    "ChiSquare",
    "CountFit",
    "Fit",
    "JointFit",
    "Profile",
    "RegressionFit",
    "Replicates",
    "SeverityFit",
    "ThresholdSuggestion",
    "block_maxima",
    "bootstrap",
    "chi_square",
    "compare",
    "em_path",
    "empirical_return_levels",
    "envelope",
    "fit",
    "fit_joint",
    "gof",
    "half_sample_test",
    "hill",
    "iter_replicates",
    "limited_expected_value",
    "mean_excess",
    "parameter_stability",
    "probability_points",
    "profile_likelihood",
    "regress",
    "replicates",
    "return_levels",
    "sample_skewness",
    "scoring_table",
    "suggest_threshold",
    "threshold_range",
]
