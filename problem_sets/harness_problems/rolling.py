"""The rolling sets: the paper's Examples 5.2 and 5.3."""

from contextlib import suppress
from dataclasses import fields, replace

import harness
from harness_problems.market.options import AUTO, Options

_READING = [field.name for field in fields(Options) if field.name != "assets"]
_RANDOM = "random"


class _Rolling(harness.ProblemSet):
    takes_data = True
    default = True
    #: Whether the identity matrix stands in for the covariance.
    identity: bool
    parameters = (
        harness.Parameter("window", 240, "returns in a window", minimum=2),
        harness.Parameter("step", 1, "rows from one window to the next", minimum=1),
        harness.Parameter(
            "assets", (AUTO,), "names, or a count; auto is 10 of the sample, or all of --data"
        ),
        harness.Parameter("returns", "net", "constrain r or 1 + r", choices=("net", "gross")),
        harness.Parameter(
            "target",
            _RANDOM,
            "the target return: random each day, or steady from 0 (lowest mean) to 1 (highest)",
        ),
        harness.Parameter("long_only", True, "require x >= 0"),
        harness.Parameter(
            "values",
            AUTO,
            "what --data holds: prices, or 1% as 0.01 (returns), 1 (percent), 1.01 (gross) or log",
            choices=(AUTO, "prices", "returns", "percent", "gross", "log"),
        ),
        harness.Parameter(
            "date_order", AUTO, "how --data writes 01/02/03", choices=(AUTO, "dmy", "mdy", "ymd")
        ),
        harness.Parameter(
            "decimal", AUTO, "the decimal mark in --data", choices=(AUTO, "point", "comma")
        ),
        harness.Parameter("column", AUTO, "the field to read, by heading or number, or none"),
        harness.Parameter(
            "date_column", AUTO, "the column of dates, by heading or number, or none"
        ),
        harness.Parameter("asset_column", AUTO, "the column that names each row's asset, or none"),
        harness.Parameter("encoding", AUTO, "the encoding of a text file, such as gb18030"),
        harness.Parameter(
            "orientation", AUTO, "the way that the dates run", choices=(AUTO, "down", "across")
        ),
        harness.Parameter("sheet", AUTO, "the sheet to read in a workbook"),
    )

    def cases(self, request: harness.Request) -> harness.Cases:
        from harness_problems.windows import uniform_draws, window_cases

        params = request.params
        steady = _steady_target(params["target"])
        assets = tuple(str(name).strip() for name in params["assets"])
        if assets == (AUTO,):
            assets = ()
        settings = {key: params[key] for key in _READING}
        if request.data:
            from harness_problems.market.load import read_market

            history = read_market(request.data, Options(assets=assets, **settings))
        else:
            from harness_problems.sample import load_sample

            if stated := [key for key, value in settings.items() if value != AUTO]:
                raise harness.InputError(f"{stated[0]} describes a --data file, and none is given")
            history = load_sample(assets)
        length = params["window"]
        periods, n = history.returns.shape
        if periods < length:
            shorter = f", or a shorter window such as --param window={max(2, periods // 2)}"
            raise harness.InputError(
                f"{history.notes[0]} That gives {periods:,} returns, fewer than the window of "
                f"{length:,}. Give more rows{shorter * (periods >= 2)}."
            )
        notes = list(history.notes)
        if length <= n and not self.identity:
            notes.append(
                f"A window of {length} returns makes the covariance of {n} assets singular, "
                "so a solution may not be unique."
            )
        if steady is not None:
            notes.append(
                f"The target return lies {100 * steady:g}% of the way from each window's lowest "
                "mean return to its highest."
            )
        draws = uniform_draws(request.seed, periods) if steady is None else [steady] * periods
        return replace(window_cases(history, params, draws, identity=self.identity), notes=notes)


def _steady_target(text: str) -> float | None:
    if text == _RANDOM:
        return None
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise harness.InputError(
        f"the parameter target must be {_RANDOM}, or a number from 0 (the lowest mean return of "
        f"a window) to 1 (the highest), but is {text!r}"
    )


class Markowitz(_Rolling):
    name = "sp500-rolling"
    description = "Portfolios of least variance for a target return, on a moving window"
    identity = False


class Herfindahl(_Rolling):
    name = "herfindahl"
    description = "The most evenly spread portfolios for a target return, on a moving window"
    identity = True
