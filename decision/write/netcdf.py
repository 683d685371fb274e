"""Labelled arrays as netCDF-4, encoded as xarray expects. Its own writer would first spend a second importing Dask."""

import io
from collections.abc import Mapping
from typing import Any, NamedTuple

import h5netcdf
import h5py
import numpy as np


class Variable(NamedTuple):
    dims: tuple[str, ...]
    values: np.ndarray
    attrs: Mapping[str, str] = {}


def netcdf(variables: Mapping[str, Variable], attrs: Mapping[str, Any]) -> bytes:
    """In memory, since HDF5 can crash the process when a disk fills under it."""
    stream = io.BytesIO()
    with h5netcdf.File(stream, "w") as file:
        file.attrs.update(attrs)
        file.dimensions = {dim: n for v in variables.values() for dim, n in zip(v.dims, v.values.shape, strict=True)}
        for name, (dims, values, own_attrs) in variables.items():
            kind = values.dtype.kind
            values = values.astype({"U": h5py.string_dtype(), "b": np.int8}.get(kind, values.dtype), copy=False)
            gap = values.dtype.type(np.nan) if kind == "f" else None
            variable = file.create_variable(name.replace("/", "_"), dims, values.dtype, values, fillvalue=gap)
            variable.attrs.update({**own_attrs, "dtype": "bool"} if kind == "b" else own_attrs)
    return stream.getvalue()
