"""Families and methods side by side: which family, and does the method matter?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import ipywidgets as ipw
import numpy as np
import pandas as pd
import traitlets

import lossviz as lv
from lossviz.charts import PALETTE, Chart, Panels, format_number
from lossviz.distributions.registry import find_family
from lossviz.errors import LossDataError
from lossviz.inputs import check_choice, plural
from lossviz.widgets.base import Settings
from lossviz.widgets.cuts import CutExplorer, cut
from lossviz.widgets.data import Checked, family_options, loss_labels, with_unit
from lossviz.widgets.thresholds import exact, thinned
from lossviz.widgets.view import View, call, literal

_SHORT = {
    "mle": "Likelihood",
    "ad": "Min. A²",
    "ad_upper": "Min. upper A²",
    "cvm": "Min. W²",
    "ks": "Min. D",
    "bayes": "Bayes",
    "pwm": "PWM",
    "em": "EM",
}
_STATISTICS = {"ks": "D", "cvm": "W²", "ad": "A²", "ad_upper": "Upper A²"}
# The charts are too narrow for a legend each, so that of the first runs across all four.
_STYLE = """<style>
.lv-comparison .lv-chart:first-child .lv-head > div > div { width: 400%; box-sizing: border-box; }
.lv-comparison .lv-chart:first-child .lv-head b { flex-basis: 100%; }
.lv-comparison .lv-head, .lv-comparison .lv-head > div { overflow: visible; }
.lv.lv-comparison .lv-table.widget-gridbox { max-height: 190px; }
</style>"""


class _Curve(NamedTuple):
    label: str
    fit: Any
    color: str


class ModelComparison(CutExplorer):
    """Fitted densities, tails, limited expected values and QQ plots, above a table to sort.

    Args:
        losses: A list, array, Series or `Losses`; by default the Danish losses of profits.
        families, methods: As for `compare`.
        threshold: Fit the excesses over it.
        truncation: Fit the losses from here up by the truncated laws.
        mode: Which of those is in force: "threshold", "truncation" or "all".
        trim: The share of the largest losses to leave out.
        n_sim, seed: Replicates for p-values; with 0 there are none.

    `result` is the table of `compare`.
    """

    default_losses = "danish_profits"
    columns = 4
    height = 235

    families = Checked(("exponential", "weibull", "lognormal", "pareto"))
    methods = Checked(("mle",))
    trim = traitlets.Float(0.0)
    n_sim = traitlets.Int(0)
    seed = traitlets.Int(1)

    def __init__(
        self, losses: Any = None, families: Any = None, methods: Any = None, **settings: Any
    ) -> None:
        given = {"families": families, "methods": methods}
        super().__init__(losses, **{k: v for k, v in given.items() if v is not None}, **settings)
        self.add_class("lv-comparison")
        self.children = [ipw.HTML(_STYLE), *self.children]

    def build(self) -> list[Any]:
        replicates = {0: "None", 199: "199 replicates", 999: "999 replicates"}
        methods = {name: _method(name) for name in lv.METHODS}
        return [
            [self.data_menu(), *self.cut_controls(), self.choice("n_sim", "p-values", replicates)],
            [
                self.chips("families", "Families", family_options(), compact=True),
                self.chips("methods", "Methods", methods, compact=True),
            ],
        ]

    def draw(self, s: Settings) -> Iterator[View]:
        if not (s.families and s.methods):
            raise LossDataError("Add at least one family and one method.")
        options: dict[str, Any] = cut(s) | ({"trim": s.trim} if s.trim else {})
        if s.n_sim or "bayes" in s.methods:
            options["seed"] = s.seed
        arguments = s.losses, s.families, s.methods
        models = self.cached(lv.compare, *arguments, **options, progress=s.progress)
        rows = _applicable(models)
        if not models.fits:
            raise LossDataError((rows if len(rows) else models)["message"].iloc[0])
        curves = _curves(rows, models.fits, s)
        charts = _charts(curves, s)
        names = "losses", literal(s.families), literal(s.methods)
        code = "result = " + call("lv.compare", *names, **options, n_sim=s.n_sim or None)
        yield _view(models, charts, code, s)
        if s.n_sim:
            models = lv.compare(*arguments, **options, n_sim=s.n_sim, progress=s.progress)
            yield _view(models, charts, code, s)

    def _panels(self, view: View) -> Panels:
        return super()._panels(replace(view, columns=2))

    @traitlets.validate("families", "methods")
    def _as_names(self, proposal: Any) -> tuple[str, ...]:
        given = [proposal.value] if isinstance(proposal.value, str | type) else proposal.value
        if proposal.trait.name == "families":
            what, known, given = "A family", family_options(), [find_family(f).name for f in given]
        else:
            what, known = "A method", lv.METHODS
        for name in given:
            check_choice(name, what, known)
        return tuple(dict.fromkeys(given))


def _method(name: str) -> str:
    return _SHORT.get(name, lv.METHODS[name])


def _label(row: Any, s: Settings) -> str:
    family = family_options()[row.family]
    return family if len(s.methods) == 1 else f"{family}, {_method(row.method)}"


def _applicable(models: pd.DataFrame) -> pd.DataFrame:
    """Without the rows of methods that a family does not have."""
    families = lv.severity_families()
    pairs = zip(models["family"], models["method"], strict=True)
    return models[[method in families[family].methods for family, method in pairs]]


def _curves(rows: pd.DataFrame, fits: dict[Any, Any], s: Settings) -> list[_Curve]:
    """As many models as there are colours. One that fails keeps its colour for its return."""
    shown = rows.loc[rows["aic"].sort_values(kind="stable").index[: len(PALETTE)].sort_values()]
    return [
        _Curve(_label(row, s), fits[row.family, row.method], color)
        for row, color in zip(shown.itertuples(), PALETTE, strict=False)
        if row.status != "failed"
    ]


def _charts(curves: list[_Curve], s: Settings) -> list[Chart]:
    points = lv.probability_points(curves[0].fit, "pp")
    origin, what = (s.threshold, "Excess") if s.mode == "threshold" else (0.0, "Loss")
    x = points["loss"].to_numpy() - origin
    positive = x[x > 0]
    if not len(positive):
        raise LossDataError("No loss is above 0, so there is nothing to draw on log axes.")
    low = positive[0] if s.mode == "truncation" else np.quantile(positive, 0.002) / 1.5
    high = 2 * positive[-1]
    grid = np.geomspace(low, high, 120)
    axis: dict[str, Any] = {"x": with_unit(what, s.losses), "xlog": True, "xlim": (low, high)}

    density = Chart("Density", y=f"Density of log {what.lower()}", **axis)
    edges = np.geomspace(low, high, int(np.clip(1.5 * len(x) ** 0.5, 6, 36)))
    bars = density.histogram(x, "Losses", bins=edges, color="grey")["Losses"]
    # Per unit of the log axis, so that areas on the chart are probabilities.
    bars.y *= np.diff(edges) / np.diff(np.log(edges))
    density.y.limits = 0, 1.35 * bars.y.max()
    survival = Chart("Survival", y="Share above", ylog=True, ylim=(0.1 / len(x), 1.3), **axis)
    hover = loss_labels(s.losses, points)
    survival.points(x, 1 - points["theoretical"], color="grey", size=6, hover=hover)
    limited = Chart("Limited mean", y="Mean paid", **axis | {"x": with_unit("Limit", s.losses)})
    paid = lv.limited_expected_value(x, grid[::2])
    limited.band(paid["limit"], paid["lower"], paid["upper"], color="grey", fit=False)
    limited.points(paid["limit"][::2], paid["lev"][::2], color="grey", size=6)
    limited.y.limits = 0, 1.5 * paid["lev"].max()
    qq = Chart("QQ plot", y="Observed", ylog=True, ylim=(low, high), **axis)
    qq.x.label, qq.x.limits = with_unit("Fitted", s.losses), (low, 2 * high)
    qq.diagonal()

    for label, fit, color in curves:
        s.progress(0, 0)
        law = fit.distribution if s.mode == "threshold" else fit.observed
        style = {"color": color, "width": 2.2}
        density.line(grid, grid * law.pdf(grid), label, **style)
        survival.line(grid, law.sf(grid), **style)
        limited.line(grid[::2], law.lev(grid[::2]), **style)
        quantiles = thinned(lv.probability_points(fit, "qq"))
        qq.line(quantiles["theoretical"], quantiles["observed"], **style)
    return [density, survival, limited, qq]


def _view(models: Any, charts: list[Chart], code: str, s: Settings) -> View:
    rows = _applicable(models)
    fitted = rows[rows["status"] != "failed"]
    notes = list(models.notes)
    if skipped := len(models) - len(rows):
        notes.append(f"{plural(skipped, 'pair', 'pairs')} of family and method not defined.")
    if len(rows) > len(PALETTE):
        notes.append(f"The charts show the {len(PALETTE)} models with the lowest AIC.")
    remarks = [f"{_label(row, s)}: {row.message}" for row in rows.itertuples() if row.message]
    notes += remarks[:3]
    if len(remarks) > 3:
        notes.append(f"{len(remarks) - 3} more such remarks are in result['message'].")
    best = fitted.loc[fitted["aic"].idxmin()]
    sentence, rejected = _sentence(fitted, best, s)
    table = _table(rows, s)
    table.attrs["marked"] = (rows.index == best.name).tolist()
    warning = rejected or best["status"] != "ok"
    return View(charts, sentence, models, code, table=table, notes=notes, warning=warning)


def _sentence(fitted: pd.DataFrame, best: pd.Series, s: Settings) -> tuple[str, bool]:
    data = {
        "all": "losses",
        "threshold": f"excesses over {exact(s.threshold)}",
        "truncation": f"losses truncated at {exact(s.truncation)}",
    }[s.mode]
    name = f"**{_label(best, s)}**{' (a boundary fit)' * (best['status'] != 'ok')}"
    words = f"For {int(best['n']):,} {data}, {name} has "
    if len(fitted) == 1:
        words += f"an AIC of {_one_decimal(best['aic'])}"
    else:
        lead = fitted["aic"].nsmallest(2).iloc[1] - best["aic"]
        words += f"the lowest AIC, by {_one_decimal(lead)}{' (too close to call)' * int(lead < 2)}"
    statistic = "cvm" if np.isnan(best["ad"]) else "ad"
    p = best.get(f"p_{statistic}", np.nan)
    if not np.isnan(p):
        verdict = "but is **rejected**" if p <= 0.05 else "and is not rejected"
        words += f", {verdict} by {_STATISTICS[statistic]} (p = {format_number(p, 2)})"
    low, high = fitted["q99.9"].min(), fitted["q99.9"].max()
    if np.isnan(low):
        return f"{words}.", p <= 0.05
    top = f"{format_number(high)} {s.losses.unit}".strip()
    if len(fitted) == 1:
        return f"{words}. It puts the 1-in-1,000 loss at **{top}**.", p <= 0.05
    span = f"between **{format_number(low)}** and **{top}**"
    return f"{words}. The models put the 1-in-1,000 loss {span}.", p <= 0.05


def _table(rows: pd.DataFrame, s: Settings) -> pd.DataFrame:
    marks = rows["status"].map({"ok": "", "boundary": " (boundary)", "failed": " (failed)"})
    frame = pd.DataFrame({"Family": rows["family"].map(family_options()) + marks})
    if s.methods != ("mle",):
        frame["Method"] = rows["method"].map(_method)
    frame["Parameters"] = rows["params"].fillna("–")
    for name, heading in {"loglik": "Log-lik.", "aic": "AIC", "bic": "BIC"}.items():
        frame[heading] = rows[name].astype(float)
    formats: dict[str, Any] = dict.fromkeys(frame.columns[-3:], _one_decimal)
    for name, heading in _STATISTICS.items():
        frame[heading], formats[heading] = rows[name].astype(float), format_number
        if s.n_sim:
            frame[f"p({heading})"] = rows.get(f"p_{name}", np.nan)
    for name, heading in {"q99": "99%", "q99.9": "99.9%"}.items():
        frame[heading], formats[heading] = rows[name].astype(float), format_number
    frame["Score"] = rows["score"]
    frame = frame.reset_index(drop=True)
    frame.attrs["formats"] = formats
    return frame


def _one_decimal(value: float) -> str:
    return f"{value:,.1f}".replace("-", "−") if abs(value) < 1e9 else format_number(value)
