"""The papers' data sets, and the reader for your own claims files."""

from lossviz.datasets._danish import danish
from lossviz.datasets._published import fetch_all, norwegian, pcs, tornado, tsa
from lossviz.datasets.losses import Losses

__all__ = ["Losses", "danish", "fetch_all", "norwegian", "pcs", "tornado", "tsa"]
