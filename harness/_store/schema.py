"""The Arrow schema of ``results/``."""

import datetime
from types import UnionType
from typing import Any, get_args, get_type_hints

import pyarrow as pa

from harness._store.columns import Row

_TYPES = {
    bool: pa.bool_(),
    str: pa.string(),
    float: pa.float64(),
    int: pa.int64(),
    list[float]: pa.list_(pa.float64()),
    datetime.date: pa.date32(),
}


def _arrow_type(hint: Any) -> Any:
    return _TYPES[get_args(hint)[0] if isinstance(hint, UnionType) else hint]


SCHEMA = pa.schema([(name, _arrow_type(hint)) for name, hint in get_type_hints(Row).items()])
