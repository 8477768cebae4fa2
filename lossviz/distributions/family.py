"""The contract of a parametric severity family: what it declares so that it can be fitted."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from lossviz.distributions.law import Severity
from lossviz.distributions.parameters import Parameter
from lossviz.kernels.evaluate import invert_rows, logpdf_rows, quantile_rows, tails_rows
from lossviz.kernels.jit import Floats, Formula


@dataclass(frozen=True)
class Axis:
    """One search coordinate: its range, and in words the limit that each end stands for."""

    low: float
    high: float
    at_low: str
    at_high: str


def log_axis(low: float, high: float, at_low: str, at_high: str) -> Axis:
    """An axis for the logarithm of a quantity that runs from `low` to `high`."""
    return Axis(math.log(low), math.log(high), at_low, at_high)


LOG_SCALE_AXIS = log_axis(1e-15, 1e15, "the scale runs to 0", "the scale runs to infinity")


def _exponentiate(theta: Floats, p: Floats) -> None:
    for j in range(p.size):
        p[j] = math.exp(theta[j])


def _matrix(x: Floats) -> Floats:
    return np.require(x, np.float64, ["C", "W"])


class Family(Severity):
    """A parametric law. docs/architecture.md walks through adding one.

    Its compiled formulas take the parameter vector `p` first:

    - `logpdf_formula(p, x, log_x, out)`;
    - `tails_formula(p, x, log_x, logcdf, logsf)`;
    - `quantile_formula(p, logsf, out)`, or None to have the other two inverted;
    - `decode_formula(theta, p)`, from search coordinates (logarithms by default) to parameters,
      in plain `math`.

    Estimators search the box `axes`, on losses divided by their geometric mean. Coordinate j
    belongs to parameter j, and is chosen so that each limit of the family lies along an axis:
    a likelihood that climbs towards a limit then ends on a face of the box, which names it.
    """

    name: ClassVar[str]
    label: ClassVar[str]
    parameters: ClassVar[tuple[Parameter, ...]]
    axes: ClassVar[tuple[Axis, ...]]
    methods: ClassVar[tuple[str, ...]] = ("mle", "moments", "ad", "ad_upper", "cvm", "ks", "bayes")
    #: Fitted losses must exceed `floor`, or may equal it if `reaches_floor`.
    floor: ClassVar[float] = 0.0
    reaches_floor: ClassVar[bool] = False
    #: Whether a change of currency leads to another member of the family.
    scalable: ClassVar[bool] = True
    #: Whether the likelihood is smooth at its maximum, so that its curvature gives standard errors.
    smooth: ClassVar[bool] = True

    logpdf_formula: ClassVar[Formula]
    tails_formula: ClassVar[Formula]
    quantile_formula: ClassVar[Formula | None] = None
    decode_formula: ClassVar[Formula] = Formula(_exponentiate)

    def __init__(self, *values: float) -> None:
        owner = type(self).__name__
        pairs = zip(self.parameters, values, strict=True)
        self._vector = np.array([parameter.check(value, owner) for parameter, value in pairs])

    @classmethod
    def from_vector(cls, values: Any) -> Self:
        """The member with these values of `parameters`, in order."""
        return cls(*values)

    @property
    def vector(self) -> Floats:
        """The values of `parameters`, in order."""
        return self._vector.copy()

    @property
    def params(self) -> dict[str, Any]:
        return {p.name: v for p, v in zip(self.parameters, self._vector.tolist(), strict=True)}

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("_") and name in (params := self.params):
            return params[name]
        raise AttributeError(f"{type(self).__name__} has no attribute {name!r}")

    @classmethod
    def _encode(cls, p: Floats) -> Any:
        """The inverse of `decode_formula`."""
        return np.log(p)

    @classmethod
    def _starts(cls, x: Floats) -> list[Any]:
        """Parameter vectors to search from, given sorted losses with geometric mean about 1."""
        raise NotImplementedError

    @classmethod
    def _from_moments(cls, mean: Floats, cv2: Floats) -> list[Floats] | None:
        """The parameters with these means and squared coefficients of variation, in closed form.

        NaN where no member has them. None if the moments must be matched numerically.
        """
        return None

    @classmethod
    def _canonical(cls, params: Floats) -> Floats:
        """Rows of parameters in their standard order, if several describe the same law."""
        return params

    @classmethod
    def _hidden_limit(cls, params: Floats) -> tuple[NDArray[np.bool_], str]:
        """The rows that lie on a limit which is no face of the box, and its description."""
        return np.zeros(len(params), bool), ""

    @classmethod
    def _regular(cls, params: Floats) -> NDArray[np.bool_]:
        """The rows at which maximum likelihood has its usual large-sample theory."""
        return np.ones(len(params), bool)

    @classmethod
    def _search_range(cls, j: int) -> tuple[float, float]:
        """The values that an estimate of parameter j can take."""
        return cls.parameters[j].domain

    @classmethod
    def _rescale(cls, params: Floats, rate: float) -> Floats:
        """The parameters (last axis) of `rate` times the loss."""
        kinds = np.array([p.kind for p in cls.parameters])
        factors = np.where(kinds == "scale", rate, 1.0)
        return params * factors + np.where(kinds == "log_scale", math.log(rate), 0.0)

    @classmethod
    def _logpdf_rows(cls, params: Floats, x: Floats) -> Floats:
        """The log-density of each row of x under the same row of params."""
        out = np.empty(x.shape)
        logpdf_rows(cls.logpdf_formula.address, _matrix(params), _matrix(x), out)
        return out

    @classmethod
    def _tails_rows(cls, params: Floats, x: Floats) -> tuple[Floats, Floats]:
        logcdf, logsf = np.empty(x.shape), np.empty(x.shape)
        tails_rows(cls.tails_formula.address, _matrix(params), _matrix(x), logcdf, logsf)
        return logcdf, logsf

    @classmethod
    def _quantile_rows(cls, params: Floats, logsf: Floats) -> Floats:
        out = np.empty(logsf.shape)
        if cls.quantile_formula is not None:
            quantile_rows(cls.quantile_formula.address, _matrix(params), _matrix(logsf), out)
            return out
        with np.errstate(all="ignore"):
            out[:] = np.clip(np.nan_to_num(cls._guess(params, logsf), nan=1.0), 1e-300, 1e300)
        formulas = cls.logpdf_formula.address, cls.tails_formula.address
        invert_rows(*formulas, _matrix(params), _matrix(logsf), out)
        return out

    @classmethod
    def _guess(cls, params: Floats, logsf: Floats) -> Floats:
        """Rough quantiles for the inversion to start from, where there is no formula."""
        return params[:, -1:]

    def _logpdf(self, x: Floats) -> Floats:
        return _unbounded(self._logpdf_rows(self._vector[None], x[None])[0])

    def _tails(self, x: Floats) -> tuple[Floats, Floats]:
        logcdf, logsf = self._tails_rows(self._vector[None], x[None])
        return _unbounded(logcdf[0]), logsf[0]

    def _from_logsf(self, logsf: Floats) -> Floats:
        return self._quantile_rows(self._vector[None], logsf[None])[0]


def _unbounded(values: Floats) -> Floats:
    """Multiples of the kernels' stand-in for log 0 become the infinities that they are."""
    huge = np.abs(values) > 1e280
    return np.where(huge, np.copysign(np.inf, values), values) if huge.any() else values
