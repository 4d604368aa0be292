"""A random tidy table, in any layout and format and with clutter, is read as itself or refused."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from sheets import write_sheet

import benchmark

LAYOUTS = ["long", "split", "wide", "paired", "transposed"]
GRIDS = ["csv", "tsv", "txt", "csv.gz", "csv.bz2", "csv.xz", "zip", "xlsx", "xls", "ods"]
FRAMES = ["parquet", "feather", "json", "dta", "sav", "zsav", "xpt"]


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_table(rng):
    """A row per subject and a column per time, with gaps."""
    n, k = rng.integers(4, 10), rng.integers(3, 8)
    form = pick(rng, "{}", "10{}", "S{}", "Rat {}", "P-0{}", "A{}", "m{}")
    times = pick(
        rng,
        np.arange(k),
        np.arange(k) + 1,
        7 * np.arange(k),
        np.cumsum(rng.integers(1, 9, k)),
        np.cumsum(rng.integers(1, 5, k)) / 2,
    )
    scale, digits = pick(rng, (1, 2), (20, 1), (20, 2), (300, 0))
    values = scale * (1 + 0.05 * np.arange(k) + rng.normal(0, 0.2, (n, 1)))
    values = (values + scale * rng.normal(0, 0.05, (n, k))).round(digits)
    values[:, 1:][rng.random((n, k - 1)) < pick(rng, 0, 0.15)] = np.nan
    return pd.DataFrame(values, [form.format(i + 1) for i in range(n)], times.astype(float))


def laid_out(rng, table, layout, is_grid):
    """The file's table, and the keys that state it in full."""
    subject = pick(rng, "subject", "id", "Mouse", "code")
    if layout in ("long", "split"):
        names = (subject, pick(rng, "time", "week", "Age"), pick(rng, "value", "weight"))
        subject, time, value = pick(rng, names, names, ("subject", "time", "value"))
        frame = table.rename_axis(index=subject, columns=time).stack().rename(value).reset_index()
        keys = {"subject": subject, "time": time, "value": value}
        if layout == "split":  # among the rows of another test
            other = frame.assign(**{value: frame[value] * 3 + 1, "test": "other"})
            frame = pd.concat([frame.assign(test="own"), other])
            keys["where"] = {"test": "own"}
        frame = frame.sample(frac=1, random_state=rng) if rng.random() < 0.3 else frame
        return frame[rng.permutation(frame.columns)], keys
    if layout == "transposed":
        time = pick(rng, "time", "Day", "Hours", "x")
        return table.T.rename_axis(time).reset_index(), {"layout": layout, "time": time}
    if layout == "paired":
        frame = pd.DataFrame({subject: table.index})
        for visit, time in enumerate(table, 1):
            frame[f"age{visit}"], frame[f"y{visit}"] = time, table[time].to_numpy()
        return frame, {"subject": subject, "time": "age", "value": "y"}
    form = pick(rng, "{:g}", "Week {:g}", "wt_{:g}", "d{:g}", "{:g} h", "cd4_{:g}")
    subject = pick(rng, subject, subject, "Day", "") if is_grid else subject
    frame = table.rename(columns=form.format).rename_axis(subject).reset_index()
    keys = {"layout": layout, "value": list(frame.columns[1:]), "time": list(table.columns)}
    if rng.random() < 0.3:
        for name in pick(rng, ["Mean"], ["Avg", "SEM", "n"], ["All"]):
            statistic = {"SEM": "sem", "n": "count"}.get(name, "mean")
            frame.loc[len(frame)] = [name, *table.agg(statistic).round(3)]
            keys.setdefault("drop", []).append(name)
    return frame, keys | ({"subject": subject} if subject else {})


def cluttered(rng, frame, keys):
    frame = frame.reset_index(drop=True)
    if rng.random() < 0.3:
        frame["notes"] = rng.choice(["", "ok", "late, by 2 days"], len(frame))
        if keys.get("layout") == "transposed":
            keys["drop"] = ["notes"]
    if rng.random() < 0.3 and "subject" in keys:
        frame.insert(pick(rng, 1, frame.shape[1]), "sex", rng.choice(["F", "M"], len(frame)))
    if rng.random() < 0.2 and "subject" in keys:
        frame.insert(0, "X", frame.index + pick(rng, 0, 1))
    return frame


def write_grid(rng, frame, file, suffix):
    gap = pick(rng, "", "NA", ".")
    rows = [
        list(frame.columns),
        *frame.astype(object).where(frame.notna(), gap).to_numpy().tolist(),
    ]
    if rng.random() < 0.2:
        rows.insert(rng.integers(2, len(rows)), [])
    rows = pick(rng, [], [], [["Study 12"], []], [["Exported", "today"]]) + rows
    if suffix in ("xlsx", "xls", "ods"):
        return write_sheet(rows, file)
    delimiter = {"tsv": "\t", "txt": "|"}.get(suffix) or pick(rng, ",", ";")
    mark = "," if delimiter == ";" else "."
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(
        [f"{c:g}".replace(".", mark) if isinstance(c, float) else c for c in row] for row in rows
    )
    content = text.getvalue().encode(pick(rng, "utf-8", "utf-8-sig", "utf-16"))
    if suffix == "zip":
        with zipfile.ZipFile(file, "w") as archive:
            return archive.writestr("study/data.csv", content)
    packer = {"gz": gzip, "bz2": bz2, "xz": lzma}.get(suffix.partition(".")[2])
    return file.write_bytes(packer.compress(content) if packer else content)


def write_frame(frame, file, suffix):
    if suffix == "json":
        file.write_text(json.dumps(json.loads(frame.to_json(orient="records"))))
    elif suffix in ("parquet", "feather"):
        getattr(frame, f"to_{suffix}")(file)
    elif suffix == "zsav":
        pyreadstat.write_sav(frame, str(file), compress=True)
    else:
        getattr(pyreadstat, f"write_{suffix.replace('xpt', 'xport')}")(frame, str(file))


def observations(frame):
    return sorted(zip(map(str, frame["subject"]), frame["time"], frame["value"], strict=True))


def try_one(rng, layout, suffix, file):
    """Whether it was read with no keys."""
    while True:
        table = random_table(rng)
        frame, keys = laid_out(rng, table, layout, suffix in GRIDS)
        frame = cluttered(rng, frame, keys)
        if suffix in GRIDS or suffix in FRAMES[:3] or all(map(str.isidentifier, frame.columns)):
            break
    write_grid(rng, frame, file, suffix) if suffix in GRIDS else write_frame(frame, file, suffix)
    tidy = table.rename_axis(index="subject", columns="time").stack().dropna().rename("value")
    truth = observations(tidy.reset_index())
    assert observations(benchmark.read_data(file, **keys)) == truth, (keys, frame)
    # These keys name things, and one that is left out cannot change what the others mean.
    some = {k: v for k, v in keys.items() if k != "layout" and not isinstance(v, list)}
    for given in ({k: v for k, v in some.items() if rng.random() < 0.6}, {}):
        try:
            assert observations(benchmark.read_data(file, **given)) == truth, (given, frame)
        except benchmark.UserError:
            if not given:
                return False
    return True


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.filterwarnings("ignore:The (column sex changes|times are 1 to)")
@pytest.mark.slow
def test_it_is_read_as_itself_or_refused(tmp_path, layout):
    read_alone = []
    for number, suffix in enumerate(2 * (GRIDS + FRAMES)):
        rng = np.random.default_rng([LAYOUTS.index(layout), number])
        read_alone.append(try_one(rng, layout, suffix, tmp_path / f"{number}.{suffix}"))
    # Refusing everything would pass the rest. The other two layouts always need a key.
    assert any(read_alone) == (layout not in ("split", "paired"))
