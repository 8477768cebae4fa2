"""The app's pages, as `app_pages.toml` lists them."""

import re
import tomllib
from dataclasses import dataclass
from pathlib import Path

import nbformat


@dataclass(frozen=True)
class Page:
    """One widget. `sketch` is the inside of an SVG icon, 200 wide and 100 high."""

    widget: str
    section: str
    title: str
    question: str
    sketch: str

    @property
    def slug(self) -> str:
        """The page's address: `mean-excess-explorer` for MeanExcessExplorer."""
        return re.sub(r"(?<!^)(?=[A-Z])", "-", self.widget).lower()

    def write_notebook(self, folder: Path) -> str:
        """Write the notebook that Voilà runs for this page, and return its name."""
        code = f"from lossviz.commands.app_stage import stage\n\nstage({self.widget!r})"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "", "language": "python"}
        notebook.metadata.page = {"title": self.title, "question": self.question}
        name = f"{self.slug}.ipynb"
        nbformat.write(notebook, folder / name)
        return name


def pages() -> list[Page]:
    """All the pages, in the order of the index."""
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [Page(widget, **fields) for widget, fields in listed.items()]
