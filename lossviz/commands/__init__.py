"""The work of each `lossviz` command; `lossviz.cli` reads the command line."""
