"""From claim counts and sizes to the total of a period, its value at risk and return levels."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import traitlets

import lossviz as lv
from lossviz.charts import Chart, format_number, format_percent
from lossviz.distributions.registry import find_family
from lossviz.errors import LossDataError
from lossviz.inputs import check_probability
from lossviz.widgets.aggregate_model import Model, model_of
from lossviz.widgets.base import Settings
from lossviz.widgets.cuts import CutExplorer
from lossviz.widgets.data import Checked, family_options
from lossviz.widgets.knobs import family_name, member
from lossviz.widgets.law_editor import LawEditor
from lossviz.widgets.limits import count_range, round_up
from lossviz.widgets.view import View, call, literal

_PERIODS = (2, 5, 10, 25, 50, 100, 200, 500, 1000, 10_000)
_CURVE = np.geomspace(1.1, _PERIODS[-1], 48)
_MODES = {"all": "All losses", "threshold": "Body and tail", "truncation": "Truncated losses"}
_WAYS = {"fft": "FFT", "panjer": "Panjer", "simulation": "Simulation", "stderr": "Its std. error"}
_LAWS = ("frequency", "severity")


@dataclass
class _ModelView(View):
    model: Model | None = None


class AggregateExplorer(CutExplorer):
    """The law of a period's total by FFT, by Panjer's recursion and by simulation.

    Args:
        losses: Dated `Losses` to fit, or a `Compound` whose last part goes under the sliders.
        frequency, severity: Laws, or names of families. With losses a name is fitted.
        plus: A `Compound` to add, such as the body below a threshold.
        level: Of value at risk and expected shortfall.
        per: The period: "year", "quarter", "month" or "week".
        unit: The currency, for labels; by default that of the losses.
        threshold: Fit the losses above it, and add the others as an empirical body.
        truncation, corrected: Fit the losses from here up, with or without the correction.
        mode: Which cut is in force: "threshold", "truncation" or "all".
        method: Of the severity fit.
        n_sim, seed: Of the simulation.

    `result` is a dict: the "total", its "return_levels" and the table of "methods".
    """

    default_losses = None
    height = 240

    frequency = Checked(None)
    severity = Checked(None)
    plus = traitlets.Instance(lv.Compound, allow_none=True)
    level = traitlets.Float(0.995)
    per = traitlets.Enum(["year", "quarter", "month", "week"], "year")
    unit = traitlets.Unicode("")
    corrected = traitlets.Bool(True)
    method = traitlets.Unicode("mle")
    n_sim = traitlets.Int(100_000)
    seed = traitlets.Int(1)

    def __init__(self, losses: Any = None, **settings: Any) -> None:
        laws: dict[str, Any] = {
            "frequency": lv.PoissonTweedie.from_moments(0.5, 10, 50),
            "severity": lv.Lognormal(8, 0.8),
        }
        if isinstance(losses, lv.Compound):
            *others, last = losses.parts
            laws, losses = dict(zip(_LAWS, last, strict=True)), None
            laws["plus"] = sum(lv.Compound(*part) for part in others) or None
        elif losses is not None:
            tail = settings.get("threshold") is not None
            laws = {"frequency": "negative_binomial", "severity": "gpd" if tail else "lognormal"}
        super().__init__(losses, **laws | settings)

    def data_changed(self) -> None:
        super().data_changed()
        for name in _LAWS:
            if self.losses is None and isinstance(getattr(self, name), str):
                setattr(self, name, self.controls[name].shown or getattr(self, name))
        self.refit()

    def refit(self) -> None:
        """Fit both families to the losses again, after their sliders were moved."""
        if self.losses is not None:
            self.update(**{n: f for n in _LAWS if (f := family_name(getattr(self, n)))})

    def build(self) -> list[Any]:
        def fitting(_: Any = None) -> bool:
            return self.losses is not None

        def moved(_: Any) -> bool:
            return fitting() and not all(isinstance(getattr(self, name), str) for name in _LAWS)

        counts = {name: family.label for name, family in lv.count_families().items()}
        levels = {p: format_percent(p) for p in (0.9, 0.95, 0.975, 0.99, 0.995, 0.999, 0.9999)}
        corrected = self.toggle("corrected", "Corrected")
        refit = self.when(moved, self.button("Refit", self.refit))
        simulations = self.choice("n_sim", "Simulate", [10_000, 100_000, 1_000_000])
        after = [self.choice("level", "Level", levels), simulations]
        return [
            [
                self.data_menu(none="None: choose the laws"),
                self.when(fitting, self.choice("per", "Per", self.traits()["per"].values)),
                *self.cut_controls(_MODES),
                self.when(lambda w: fitting() and w.mode == "truncation", corrected),
                refit,
            ],
            LawEditor(self, "frequency", "Counts", counts, fitting=fitting),
            LawEditor(self, "severity", "Sizes", family_options(), after, fitting),
        ]

    def draw(self, s: Settings) -> Iterator[View]:
        levels = [check_probability(s.level)]
        model = model_of(s, self.cached)
        total = model.total
        exact = total.risk_measures(levels)
        var, es = exact.loc[0, ["var", "es"]]
        if not var < 1e100:
            raise LossDataError("This tail is too heavy to draw: value at risk is beyond 10¹⁰⁰.")
        s.progress(0, s.n_sim)
        bins = total.histogram(70, upper=round_up(1.15 * min(es, 2 * var)) if var > 0 else None)
        result = {"total": total, "return_levels": total.return_levels(_PERIODS)}
        counts = _count_chart(model, s)
        returns = _return_chart(model, total, s)
        code = _code(model, s)
        notes = [*model.notes, *exact.notes, *result["return_levels"].notes]
        if (nothing := float(total.cdf(0.0))) >= 0.005:
            notes.append(f"The total is 0 in {format_percent(nothing, 2)} of {s.per}s.")

        def view(methods: pd.DataFrame, panjer: Any = None, simulated: Any = None) -> View:
            return _ModelView(
                [counts, _total_chart(bins, var, es, panjer, simulated, s), returns],
                _sentence(total.mean(), var, es, s),
                result | {"methods": methods},
                code,
                table=_table(methods, s),
                # The first of a comparison's notes only counts the simulated periods.
                notes=[*notes, *methods.attrs.get("notes", ())[1:]],
                warning=model.boundary or math.isinf(es),
                model=model,
            )

        first = pd.DataFrame({"measure": ["VaR", "ES"], "level": s.level, "fft": [var, es]})
        yield view(first)
        try:
            growing = total.iter_simulate(s.n_sim, s.seed)
            panjer = total.using("panjer").histogram(_edges(bins))
        except LossDataError as refusal:
            notes.append(f"FFT only. {refusal}")
            yield view(first)
            return
        for simulated in growing:
            s.progress(simulated.n_sim, s.n_sim)
            yield view(total.compare_methods(levels, simulated=simulated), panjer, simulated)

    def _paint(self, frame: View | Exception, last: bool) -> None:
        if isinstance(frame, _ModelView) and frame.model is not None:
            for name in _LAWS:
                self.controls[name].fitted(getattr(frame.model, name))
        super()._paint(frame, last)

    @traitlets.validate(*_LAWS)
    def _as_law(self, proposal: Any) -> Any:
        law, name = proposal.value, proposal.trait.name
        kind, what = (lv.Count, "counts") if name == "frequency" else (lv.Severity, "sizes")
        if isinstance(law, kind):
            return law
        if isinstance(law, str | type) and issubclass(family := find_family(law), kind):
            return member(family, getattr(self, name)) if self.losses is None else family.name
        raise LossDataError(f"{name} must be a law of claim {what}, or the name of such a family.")


def _unit(s: Settings) -> str:
    return s.unit or ("" if s.losses is None else s.losses.unit)


def _in_unit(label: str, s: Settings) -> str:
    return f"{label} ({_unit(s)})" if _unit(s) else label


def _edges(bins: pd.DataFrame) -> np.ndarray:
    return np.append(bins["left"], bins["right"].iloc[-1])


def _code(model: Model, s: Settings) -> str:
    methods = call("total.compare_methods", literal([s.level]), n_sim=s.n_sim, seed=s.seed)
    return "\n".join(
        [
            model.code,
            f"levels = total.return_levels({literal(_PERIODS)})",
            f"methods = {methods}",
            "result = {'total': total, 'return_levels': levels, 'methods': methods}",
        ]
    )


def _count_chart(model: Model, s: Settings) -> Chart:
    law = model.frequency
    k = count_range([law])
    chart = Chart("Number of claims", f"Claims a {s.per}", "Probability", xformat="integer")
    try:
        mass = law.pmf(k)
    except LossDataError:  # the total needs only the generating function
        return chart.vline(law.mean(), "Mean; too many claims to draw their law")
    chart.y.limits = 0, round_up(1.05 * mass.max())
    if len(k) <= 100:
        return chart.bars(k, mass, color="blue", opacity=0.7)
    return chart.band(k, 0.0, mass, color="blue").line(k, mass, color="blue")


def _total_chart(
    bins: pd.DataFrame, var: float, es: float, panjer: Any, simulated: Any, s: Settings
) -> Chart:
    """Layers that are not ready yet are there, but empty, so that the legend holds still."""
    edges, middle = _edges(bins), (bins["left"] + bins["right"]) / 2
    chart = Chart("Total", _in_unit(f"Total of a {s.per}", s), "Probability per bin")
    chart.x.limits = edges[0], edges[-1]
    chart.y.limits = 0, round_up(1.05 * bins["probability"].max())
    chart.span(var, None, color="red", opacity=0.08)
    shares = np.nan if simulated is None else simulated.histogram(edges)["probability"]
    chart.bars(middle, shares, "Simulated", color="grey", opacity=0.45, width=edges[1] - edges[0])
    chart.line(middle, bins["probability"], "FFT", color="blue")
    recursion = np.nan if panjer is None else panjer["probability"][::3]
    chart.points(middle[::3], recursion, "Panjer", color="orange", size=6)
    chart.vline(var, "VaR", color="red", dash="solid", opacity=1.0, width=2)
    return chart.vline(es, "ES", color="red", opacity=1.0, width=2) if es < math.inf else chart


def _return_chart(model: Model, total: Any, s: Settings) -> Chart:
    levels = total.return_level(_CURVE)
    chart = Chart("Return levels", f"Return period ({s.per}s)", _in_unit("Total", s), xlog=True)
    chart.x.limits = 1, _PERIODS[-1]
    middle = levels[len(levels) // 4]
    if levels[-1] > 15 * middle > 0:
        chart.y.log = True
        chart.y.limits = max(levels[0], middle / 30) / 1.5, round_up(levels[-1])
    else:
        chart.y.limits = 0, round_up(levels[-1])
    chart.line(_CURVE, levels, "Model", color="blue")
    if model.recorded is not None:
        totals = np.sort(_period_totals(model.recorded, s.per))[::-1]
        periods = (len(totals) + 1) / np.arange(1, len(totals) + 1)
        band = total.return_levels(np.geomspace(periods[0], periods[-1], 20), record=len(totals))
        chart.band(band["period"], band["lower"], band["upper"], color="blue", opacity=0.15)
        chart.points(periods, totals, "Recorded", color="ink", size=5.5)
        chart.y.limits = chart.y.limits[0], max(chart.y.limits[1], round_up(totals[0]))
    elif not isinstance(model.frequency, lv.Poisson):
        plain = Model(lv.Poisson(model.frequency.mean()), model.severity, model.others).total
        chart.line(_CURVE, plain.return_level(_CURVE), "Poisson", color="grey", dash="dashed")
    return chart.points(1 / (1 - s.level), total.ppf(s.level), color="red", size=9)


def _period_totals(losses: Any, per: str) -> np.ndarray:
    periods = losses.counts(per).index
    sums = pd.Series(losses.values).groupby(losses.dates.to_period(periods.freq)).sum()
    return sums.reindex(periods, fill_value=0.0).to_numpy()


def _table(methods: pd.DataFrame, s: Settings) -> pd.DataFrame:
    frame = methods.reindex(columns=list(_WAYS)).rename(columns=_WAYS)
    frame.insert(0, f"At {format_percent(s.level)}", ["Value at risk", "Expected shortfall"])
    frame.attrs["formats"] = dict.fromkeys(_WAYS.values(), lambda v: format_number(v, 5))
    frame.attrs["formats"][_WAYS["stderr"]] = lambda v: format_number(v, 2)
    return frame


def _sentence(mean: float, var: float, es: float, s: Settings) -> str:
    amount = f"{format_number(var)} {_unit(s)}".strip()
    once = f"One {s.per} in {format_number(1 / (1 - s.level))} costs more than **{amount}** (VaR)"
    if math.isinf(mean):
        return f"{once}. The claims have an **infinite mean**, so expected shortfall is infinite."
    return (
        f"{once}, and those {s.per}s cost **{format_number(es)}** on average (ES). "
        f"The mean {s.per} costs {format_number(mean)}."
    )
