"""Where the notebooks that ship with the package are."""

from pathlib import Path


def notebooks_folder() -> Path:
    """The shipped notebooks: inside the package in a wheel, beside it in a checkout.

    >>> (notebooks_folder() / "00-tour.ipynb").is_file()
    True
    """
    package = Path(__file__).resolve().parent
    installed = package / "notebooks"
    return installed if installed.is_dir() else package.parent / "notebooks"
