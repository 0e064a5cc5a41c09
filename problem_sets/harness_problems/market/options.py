"""What the user may say about market data, and how much of it is read."""

from dataclasses import dataclass

AUTO = "auto"
MAX_ASSETS = 5_000
MAX_DATES = 100_000
MAX_CELLS = 50_000_000


@dataclass(frozen=True, kw_only=True)
class Options:
    """The parameters that choose assets and settle an ambiguous file."""

    assets: tuple[str, ...] = ()
    values: str = AUTO
    date_order: str = AUTO
    decimal: str = AUTO
    column: str = AUTO
    sheet: str = AUTO
    date_column: str = AUTO
    asset_column: str = AUTO
    encoding: str = AUTO
    orientation: str = AUTO
