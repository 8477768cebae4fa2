"""Write known claims in a random mixture of the forms that people save them in."""

import csv
import datetime as dt
import gzip
import io
import random

AMOUNTS = {
    "plain": lambda x: f"{x:.2f}",
    "short": lambda x: f"{x:.2f}".rstrip("0").rstrip("."),
    "exponent": lambda x: f"{x:.10e}",
    "commas": lambda x: f"{x:,.2f}",
    "dollars": lambda x: f"${x:,.2f}",
    "swiss": lambda x: f"CHF {x:,.2f}".replace(",", "'"),
    "comma": lambda x: f"{x:.2f}".replace(".", ","),
    "german": lambda x: f"{x:,.2f} €".translate(str.maketrans(",.", ".,")),
    "french": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", "\xa0,")),
    "spaces": lambda x: f"{x:,.2f}".translate(str.maketrans(",.", " ,")),
    "suffix": lambda x: f"{x / 1000:.5f}K" if x > 1000 else f"{x:.2f}",
}
DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%m/%d/%y",
    "%Y%m%d",
    "%d-%b-%y",
    "%B %d, %Y",
    "%Y-%m-%d 00:00:00",
    "%m/%d/%Y 12:00 AM",
]
TOWNS = ["Zürich", "New York", "Paris, TX", 'The "Big" Apple', "Total loss", "Max", "a;b", "Oslo"]
TITLES = [
    [],
    [],
    [["Claims report 2020"], []],
    [["Fire losses, all regions"]],
    [["Exported", "2024-01-05"], ["Rows", "17"], []],
]


def random_file(seed):
    """Bytes, the amounts and dates in them, and whether the file has a header."""
    rng = random.Random(seed)
    n = rng.choice([3, 5, 12, 40])
    values = [round(rng.lognormvariate(7, 2.2), 2) + 0.5 for _ in range(n)]
    values = [round(x, 2) for x in values]
    days = [dt.date(2019, 1, 1) + dt.timedelta(rng.randrange(900)) for _ in range(n)]
    days[1] = dt.date(2020, 3, 25)
    amount, spelling = AMOUNTS[rng.choice(list(AMOUNTS))], rng.choice(DATES)
    prefix, first = rng.choice([("", 1), ("", 90_998), ("CL-", 1)])
    columns = {
        rng.choice(["loss", "Claim Amount", "PAID", "Betrag (EUR)", "x"]): [*map(amount, values)],
        rng.choice(["date", "Loss Date"]): [day.strftime(spelling) for day in days],
        rng.choice(["id", "Claim No."]): [f"{prefix}{first + i}" for i in range(n)],
        "town": [rng.choice(TOWNS) for _ in range(n)],
        "Accident year": [str(day.year) for day in days],
    }
    loss, date, *_ = columns
    names = [name for name in columns if name == loss or rng.random() < 0.55]
    rng.shuffle(names)
    rows = [list(row) for row in zip(*(columns[name] for name in names), strict=True)]
    if rng.random() < 0.25:
        rows.insert(rng.randrange(1, n), rng.choice([[], [""] * len(names)]))
    if rng.random() < 0.25 and len(names) > 1:
        total = [amount(sum(values)) if name == loss else "" for name in names]
        total[total.index("")] = rng.choice(["Total", "Grand total", "Summe"])
        rows.append(total)
    has_header = rng.random() < 0.8
    if has_header:
        rows = [*rng.choice(TITLES), names, *rows]
    out = io.StringIO()
    delimiter = rng.choice(",,;\t| ")
    quoting = rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(out, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    data = out.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    data = gzip.compress(data) if rng.random() < 0.1 else data
    return data, values, days if date in names else None, has_header
