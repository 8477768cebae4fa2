"""The five papers' printed values, and the check of ours against them."""

from lossviz.papers.comparison import Comparison
from lossviz.papers.paper import Paper
from lossviz.papers.verdicts import Verdict

__all__ = ["Comparison", "Paper", "Verdict"]
