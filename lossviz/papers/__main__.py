"""`python -m lossviz.papers`: as `lossviz reproduce`, and it can rewrite the scorecard page."""

import argparse
from pathlib import Path

from lossviz.errors import LossDataError
from lossviz.papers.page import page
from lossviz.papers.runner import reproduce, run_chapters


def main() -> int:
    """Read the command line, and return the exit code."""
    parser = argparse.ArgumentParser(prog="python -m lossviz.papers")
    parser.add_argument("chapters", nargs="*", help="numbers, names or paths; by default all")
    parser.add_argument("--full", action="store_true", help="use the papers' own replications")
    parser.add_argument("--html", metavar="DIR", help="write handouts to this folder")
    parser.add_argument("--page", metavar="FILE", type=Path, help="write the scorecard page")
    options = parser.parse_args()
    if not options.page:
        return reproduce(options.chapters, full=options.full, html=options.html)
    if options.chapters or options.full:
        parser.error("the page is of all the chapters at their default size")
    try:
        text = page(run_chapters(None, full=False, html=options.html))
        options.page.write_text(text, encoding="utf-8")
    except (LossDataError, OSError) as error:
        parser.exit(1, f"{error}\n")
    return 0


if __name__ == "__main__":
    raise SystemExit(main())
