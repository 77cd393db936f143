"""The types of the keywords, for editors and type checkers. A test holds them to the library's."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from ._options import FilePath

# Text such as "1960-01", a year, a date or a pandas Period.
Date: TypeAlias = Any
Name: TypeAlias = str | int
Words: TypeAlias = str | Sequence[str]
Pairs: TypeAlias = str | Sequence[str] | Mapping[str, Any]
Counts: TypeAlias = int | Sequence[int]
Numbers: TypeAlias = float | Sequence[float]


class MachineKeywords(TypedDict, total=False):
    threads: int
    simd: Literal["auto", "scalar", "avx2", "avx512", "neon"]


class RunKeywords(TypedDict, total=False):
    paths: int
    horizon: int
    seed: int
    first_path: int
    burn_in: int
    antithetic: bool
    sampling: Literal["plain", "sobol"]
    focus: str
    keep_diverged: bool


class DataKeywords(TypedDict, total=False):
    column: Name | Pairs
    where: Pairs
    series_column: Name
    from_: Date
    to: Date
    frequency: Name
    start: Date
    transform: Words | Mapping[str, Words]
    missing: Literal["interpolate", "drop", "previous"]
    aggregate: Literal["mean", "last", "sum"]
    replace_outliers: Date
    sheet: Name
    date_column: Name
    date_order: Literal["dmy", "mdy", "ymd"]
    time_zone: str
    decimal: Literal["point", "comma"]
    delimiter: str
    encoding: str
    missing_mark: Words | Numbers
    zero_mark: Words
    file_rows: str


class SimulateKeywords(RunKeywords, MachineKeywords, DataKeywords):
    pass


class MeasureKeywords(TypedDict, total=False):
    measure: Words
    values: Pairs
    tails: Numbers


class ExportKeywords(TypedDict, total=False):
    layout: Literal["long", "wide"]
    variables: Words
    label: Pairs
    dates: bool
    time_zero: bool
    every: int
    combine: Pairs
    decimals: int
    precision: Literal["double", "single"]
    no_header: bool
    no_scenario: bool
    output_delimiter: str
    decimal_comma: bool


class _SpecificationKeywords(DataKeywords, MachineKeywords, total=False):
    order: Counts
    seasonal_order: Counts
    regimes: int
    delay: int
    max_delay: int
    threshold: Numbers
    trim: float
    window: int
    switch: Literal["series", "time"]
    seasonal_switch: Literal["series", "time"]
    seed: int


class FitKeywords(_SpecificationKeywords, total=False):
    structure: str
    intercept: str
    differences: int
    momentum: bool
    common_sigma: bool
    inner_unit_root: bool
    volatility: Literal["garch", "gjr", "level"]
    shock: Literal["normal", "t", "skew-t"]
    shape: Literal["logistic", "exponential"]
    form: str
    seasonal_delay: int
    gamma: Numbers
    gamma_range: Sequence[float]
    outliers: Date
    method: Literal["bayes", "qml"]
    center: float | Literal["mean"]
    prior: Literal["weak", "dissertation"]
    prior_m: Sequence[float]
    prior_rho: Sequence[float]
    prior_eta: Sequence[float]
    prior_eps: Sequence[float]
    chains: int
    sweeps: int
    warm_up: int
    criterion: Literal["ssr", "aic", "aicu", "bic"]
    max_order: int
    max_seasonal_order: int
    grid: Literal["observed", "even"]
    count_intercept: bool
    robust: bool
    draws: int
    name: str
    level_name: str
    quote: Literal["par", "zero"]
    percent: bool
    dynamics: Literal["ar", "var", "tvar"]
    tenors: Sequence[float]
    decay: float
    fade: float
    floor: Sequence[float]
    title: str
    paths: int
    horizon: int


class TestKeywords(_SpecificationKeywords, total=False):
    lags: int | Literal["aic", "bic", "maic", "schwert"]
    seasonal_delay: int
    max_lags: int
    trend: Literal["none", "constant", "linear"]
    intercept: Literal["constant", "seasonal"]
    momentum: bool
    startup: int
    limit: bool
    skewness: float
    kurtosis: float
    part: str
    replications: int
    bootstrap: Literal["normal", "iid", "wild", "fixed"]
    switch_column: str


class ForecastKeywords(DataKeywords, MachineKeywords, total=False):
    horizon: int
    paths: int
    seed: int
    method: Literal["monte-carlo", "bootstrap", "skeleton", "exact"]
    alpha: Literal["filtered", "stationary"]
    quantiles: Numbers | Literal["none"]


class InspectKeywords(MachineKeywords, total=False):
    variable: str
    paths: int
    steps: int
    seed: int
    impulse: str
    sizes: Numbers
    horizon: int
    histories: int
    futures: int
    orthogonal: bool


class BacktestKeywords(DataKeywords, MachineKeywords, total=False):
    method: Any
    combine: Any
    outside: Any
    switch_column: Name
    switch_transform: Words
    horizons: Counts
    paths: int
    seed: int
    title: str
    first_origin: Date
    origins: int
    stride: int
    holdout: int
    estimation: str
    window: int
    refit: int
    training: int
    level: bool
    point: Literal["mean", "median"]
    benchmark: str
    interval: float
    loss: str
    bartlett: bool
    confidence: float


class AgreementKeywords(DataKeywords, total=False):
    reverse: bool


class CalibrateKeywords(RunKeywords, MachineKeywords, DataKeywords, total=False):
    target: Pairs
    by: Pairs


class JoinKeywords(MachineKeywords, total=False):
    copula: Literal["gaussian", "t"]
    df: float
    bridge: bool
    title: str


class CheckKeywords(RunKeywords, MachineKeywords, total=False):
    alias: Pairs
    values: Pairs
    frequency: Name
    input_layout: Literal["long", "wide"]
    input_time_zero: bool
    input_weights: FilePath
    scenario_column: str
    step_column: str
    sheet: str


class SubsetKeywords(CheckKeywords, ExportKeywords, total=False):
    size: int
    method: Literal["cluster", "significance"]
    by: Words
    measure: Words
    tails: Numbers
