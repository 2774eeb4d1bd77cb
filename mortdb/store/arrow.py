"""Passes numbers between Arrow and NumPy. Arrow's own ways import pandas, which takes as long as
loading a small download."""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray


def as_arrow(values: NDArray[Any], blank: NDArray[np.bool_] | None = None) -> Any:
    is_truth = values.dtype == bool
    data = np.packbits(values, bitorder="little") if is_truth else np.ascontiguousarray(values)
    filled = None if blank is None else pa.py_buffer(np.packbits(~blank, bitorder="little"))
    kind = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(kind, len(values), [filled, pa.py_buffer(data)])


def as_numpy(array: Any, dtype: type[np.number[Any]]) -> NDArray[Any]:
    """The array must have no nulls, and values as wide as `dtype`."""
    return np.frombuffer(array.buffers()[1], dtype, len(array) + array.offset)[array.offset :]
