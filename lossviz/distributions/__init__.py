"""Laws of claim sizes and of claim counts."""

from lossviz.distributions.law import Severity
from lossviz.distributions.registry import GPD, Exponential, Lognormal, severity_families

__all__ = ["GPD", "Exponential", "Lognormal", "Severity", "severity_families"]
