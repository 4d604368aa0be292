"""The papers' data sets: from a folder, as CSV or as their R packages ship them, or from CRAN.

They keep their owners' licences, so none is in this repository.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmark.errors import UserError, describe, require_known
from benchmark.reading.cran import fetch
from benchmark.reading.formats.detect import read_table
from benchmark.reading.options import Options
from benchmark.reading.table import Table, from_frame


def _long(values: Any, subjects: Any, times: Any, **covariates: Any) -> pd.DataFrame:
    """From a matrix with a row per subject."""
    values = np.asarray(values, dtype=float)
    rows, columns = np.nonzero(~np.isnan(values))
    by_subject = {name: np.asarray(column)[rows] for name, column in covariates.items()}
    core = {"subject": np.asarray(subjects)[rows], "time": np.asarray(times, dtype=float)[columns]}
    return pd.DataFrame(core | {"value": values[rows, columns]} | by_subject)


def _renamed(*names: str, **covariates: str) -> Callable[[Any], pd.DataFrame]:
    roles = dict(zip(("subject", "time", "value"), names, strict=True)) | covariates
    return lambda columns: pd.DataFrame({role: np.asarray(columns[n]) for role, n in roles.items()})


def _cd4(matrix: Any) -> pd.DataFrame:
    return _long(matrix, range(1, len(matrix) + 1), matrix.coords["dim_1"])


def _tracts(scans: Any) -> pd.DataFrame:
    first = scans["visit"] == 1
    labels, case = (np.asarray(scans[name])[first].astype(int) for name in ("ID", "case"))
    return _long(np.asarray(scans["rcst"])[first], labels, range(1, 56), case=case)


def _weather(parts: Any) -> pd.DataFrame:
    temperatures = np.asarray(parts["dailyAv"])[:, :, 0].T
    return _long(temperatures, parts["place"], range(1, 366), region=parts["region"])


def _growth(parts: Any) -> pd.DataFrame:
    sexes = {"female": parts["hgtf"], "male": parts["hgtm"]}
    return pd.concat(
        _long(heights.T, heights.coords["dim_1"], parts["age"], sex=[sex] * heights.shape[1])
        for sex, heights in sexes.items()
    )


def _toenail(visits: Any) -> pd.DataFrame:
    frame = _renamed("patientID", "time", "outcome", treatment="treatment")(visits)
    return frame.assign(value=1 * (frame["value"] == "moderate or severe"))


def _epilepsy(visits: Any) -> pd.DataFrame:
    """The eight weeks before the trial are its first period. A period's time is its end."""
    later = _renamed("subject", "period", "seizure.rate", treatment="treatment")(visits)
    later = later.assign(time=2 * later["time"].astype(int), weeks=2)
    before = later.assign(time=0, value=np.asarray(visits["base"]), weeks=8)[later["time"] == 2]
    return pd.concat([before, later])


class _Source(NamedTuple):
    package: str
    name: str  # in R
    convert: Callable[[Any], pd.DataFrame]
    is_on_cran: bool = True


SOURCES = {
    "fat": _Source("ALA", "fat", _renamed("id", "time.menarche", "percent.fat"), is_on_cran=False),
    "cd4": _Source("refund", "cd4", _cd4),
    "dti_rcst": _Source("refund", "DTI", _tracts),
    "canadian_weather": _Source("fda", "CanadianWeather", _weather),
    "berkeley_growth": _Source("fda", "growth", _growth),
    "toenail": _Source("HSAUR3", "toenail", _toenail),
    "epilepsy": _Source("HSAUR3", "epilepsy", _epilepsy),
    "dietox": _Source(
        "geepack", "dietox", _renamed("Pig", "Time", "Weight", litter="Litter", copper="Cu")
    ),
    "medfly": _Source("fdapace", "medfly25", _renamed("ID", "Days", "nEggs")),
    "theophylline": _Source(
        "datasets", "Theoph", _renamed("Subject", "Time", "conc"), is_on_cran=False
    ),
    "leukaemia_heights": _Source(
        "gamlss.data", "Leukemia", _renamed("case", "age", "height", treatment="treatment")
    ),
}


def load_dataset(name: str, data_dir: str | Path | None) -> Table:
    """One of the papers' data sets: from `data_dir` or, if that is None, from CRAN."""
    require_known("data set", [name], SOURCES)
    source = SOURCES[name]
    files = [f"{name}.csv", f"{source.name}.rda", f"{source.name}.RData"]
    cure = (
        f"Set data_dir to a folder with {files[0]}, or with {source.name} as R's "
        f"{source.package} ships it."
    )
    if data_dir is not None:
        folder = Path(str(data_dir)).expanduser()
        found = [folder / file for file in files if (folder / file).is_file()]
        if not found:
            raise UserError(f"the {name} data are not in {data_dir}. {cure}")
        if found[0].suffix == ".csv":
            return read_table(found[0], Options())
    elif not source.is_on_cran:
        raise UserError(f"the {name} data are not on CRAN. {cure}")

    from rdata.conversion import SimpleConverter, factor_constructor
    from rdata.parser import parse_data

    converter = SimpleConverter({"factor": factor_constructor})  # a frame may hold matrices
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            if data_dir is None:
                content = fetch(source.package, source.name)
            else:
                content = found[0].read_bytes()
            objects = converter.convert(parse_data(content, extension=".rda"))
            return from_frame(source.convert(objects[source.name]), f"R package {source.package}")
    except Exception as error:  # of the network, or of the parser
        where = "CRAN" if data_dir is None else found[0]
        raise UserError(
            f"cannot get the {name} data from {where} ({describe(error)[:200]}). {cure}"
        ) from error
