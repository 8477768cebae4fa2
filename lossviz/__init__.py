"""Teach and explore insurance loss distributions."""

from importlib import import_module
from typing import Any

from lossviz.errors import LossDataError, LossDataWarning

__all__ = ["LossDataError", "LossDataWarning"]


def __getattr__(name: str) -> Any:
    if name == "datasets":
        return import_module("lossviz.datasets")
    if name in ("read_losses", "Losses"):
        return getattr(import_module("lossviz.datasets"), name)
    if not name.startswith("_") and name not in ("charts", "widgets", "papers", "kernels", "cli"):
        for layer in ("distributions", "inference", "risk", "studies"):
            module = import_module(f"lossviz.{layer}")
            if name in module.__all__:
                return getattr(module, name)
    raise AttributeError(name)
