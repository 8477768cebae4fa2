"""`lossviz fetch`: get the papers' data, so that it then loads offline."""

from lossviz.datasets import fetch_all


def run() -> int:
    """Download and parse whatever is missing, and say where each data set is."""
    print("Fetching and reading the PCS, tornado and TSA data ...", flush=True)
    for name, row in fetch_all().iterrows():
        print(f"  {name:<8}{row.losses:>7,} losses  {row.megabytes:5.2f} MB  {row.folder}")
    print("All the data now loads without a network.")
    return 0
