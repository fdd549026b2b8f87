"""Score the tables of `repolar batch` against cardiologists' annotations.

    repolar batch DATA/qtdb -o out --per-lead
    python -m tests.validation.score qtdb DATA/qtdb out

A mark is found when it lies within 150 ms of the reference. Errors are ours minus the reference.
`sd` pools all beats; `rec_sd` averages each record's own SD, as most papers do.
A record with no table counts as all missed. `intervals` and `ranks` compare `summary.csv` with
the table beside the data folder, such as `chapman.csv`.

Nothing here imports Repolar, so the same scorers serve for any program that writes these tables.
A score holds `n` references, the share of them found (`se`, %), the share of our marks that are
right (`ppv`, %), and the errors' `mean`, `sd` and mean absolute value (`mae`) in ms.
"""

import argparse
import json
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

MARKS = ["p_on", "p_peak", "p_end", "qrs_on", "qrs_end", "t_on", "t_peak", "t_end"]
WAVES = {"p": "p", "t": "t", "u": "u"}
BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ")
KINDS_OF_BEAT = {
    "normal": "NLRBej",
    "early": "AaJS",
    "ventricular": "VEr",
    "fusion": "F",
    "paced": "/f",
}
CLASSES = "NSVFQ"
TOLERANCE_S = 0.150
"""The window for a match in ANSI/AAMI EC57."""
LONG_QTC_MS = 460
GROSS_ERROR_MS = 40
LUDB_LEADS = ["i", "ii", "iii", "avr", "avl", "avf", "v1", "v2", "v3", "v4", "v5", "v6"]

Scores = dict[str, dict[str, float]]


def annotations(record: Path, annotator: str) -> tuple[np.ndarray, np.ndarray]:
    """The times in seconds and the symbols of a WFDB annotation file."""
    found = wfdb.rdann(str(record), annotator)
    return found.sample / wfdb.rdheader(str(record)).fs, np.array(found.symbol, str)


def reference_marks(record: Path, annotator: str) -> dict[str, np.ndarray]:
    """Mark times in seconds, from WFDB's '(' peak ')' convention."""
    times, symbols = annotations(record, annotator)
    previous, following = ["", *symbols], [*symbols[1:], ""]
    found = defaultdict(list)
    for i, symbol in enumerate(symbols):
        wave = "qrs" if symbol in BEAT_SYMBOLS else WAVES.get(symbol)
        if wave is None:
            continue
        found[f"{wave}_peak"].append(times[i])
        if previous[i] == "(":
            found[f"{wave}_on"].append(times[i - 1])
        if following[i] == ")":
            found[f"{wave}_end"].append(times[i + 1])
    return {mark: np.array(found[mark]) for mark in [*MARKS, "qrs_peak"]}


def nearest_error(ours: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Signed distance from each reference time to the nearest of ours; NaN beyond the tolerance."""
    ours = np.concatenate([[-np.inf], np.sort(ours[np.isfinite(ours)]), [np.inf]])
    right = np.searchsorted(ours, reference)
    before, after = ours[right - 1] - reference, ours[right] - reference
    error = np.where(-before < after, before, after)
    return np.where(np.abs(error) <= TOLERANCE_S, error, np.nan)


def read_table(path: Path, columns: list[str]) -> pd.DataFrame:
    return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=columns)


def summarize(errors: list[np.ndarray]) -> dict[str, float]:
    """The score of each record's errors in seconds, where NaN is a mark that was missed."""
    pooled = np.concatenate(errors) * 1000
    hits = pooled[np.isfinite(pooled)]
    if not len(hits):
        return {"n": len(pooled), "se": 0.0}
    per_record = [np.nanstd(e) * 1000 for e in errors if np.isfinite(e).sum() > 1]
    return {
        "n": len(pooled),
        "se": 100 * len(hits) / len(pooled),
        "mean": hits.mean(),
        "sd": hits.std(),
        "rec_sd": np.mean(per_record),
        "mae": np.abs(hits).mean(),
    }


def score_qtdb(data: Path, out: Path, lead: str = "global", skip: int = 0) -> Scores:
    """One set of marks per beat against the first reader, less each mark's first `skip` beats."""
    errors = defaultdict(list)
    for file in sorted(data.glob("*.q1c")):
        reference = reference_marks(file.with_suffix(""), "q1c")
        table = read_table(out / f"{file.stem}.marks.csv", ["lead", *MARKS])
        rows = table[table["lead"] == lead]
        for mark in MARKS:
            errors[mark].append(nearest_error(rows[mark].to_numpy(float), reference[mark][skip:]))
    return {mark: summarize(errors[mark]) for mark in MARKS}


def score_ludb(data: Path, out: Path) -> Scores:
    """Each lead against its own annotations; `ppv` counts invented waves in the annotated span."""
    errors, claimed = defaultdict(list), defaultdict(list)
    for header in sorted(data.glob("*.hea")):
        table = read_table(out / f"{header.stem}.marks.csv", ["lead", *MARKS])
        for lead in LUDB_LEADS:
            reference = reference_marks(header.with_suffix(""), lead)
            span = np.concatenate(list(reference.values()))
            if not len(span):
                continue
            rows = table[table["lead"].astype(str).str.lower() == lead]
            for mark in MARKS:
                ours = rows[mark].to_numpy(float)
                errors[mark].append(nearest_error(ours, reference[mark]))
                inside = ours[(ours >= span.min()) & (ours <= span.max())]
                claimed[mark].extend(np.isfinite(nearest_error(reference[mark], inside)))
    return {m: summarize(errors[m]) | {"ppv": 100 * np.mean(claimed[m] or [0])} for m in MARKS}


def matched(ours: np.ndarray, reference: np.ndarray) -> int:
    """How many reference beats have a beat of ours to themselves."""
    error = nearest_error(ours, reference)
    return len(np.unique(np.round((reference + error)[np.isfinite(error)], 6)))


def score_beats(data: Path, out: Path) -> Scores:
    """Beat detection and the ventricular class; flutter and fibrillation spans are left out."""
    counts = {"beats": np.zeros(3), "ventricular": np.zeros(3)}
    for file in sorted(data.glob("*.atr")):
        times, symbols = annotations(file.with_suffix(""), "atr")
        table = read_table(out / f"{file.stem}.beats.csv", ["time_s", "class"])
        flutter_starts, flutter_ends = times[symbols == "["], [*times[symbols == "]"], np.inf]
        for start, end in zip(flutter_starts, flutter_ends, strict=False):
            table = table[~table["time_s"].between(start, end)]
        ours = table["time_s"].to_numpy(float)
        ours_v = ours[(table["class"] == "V").to_numpy()]
        fusion_or_unknown = times[np.isin(symbols, ["F", "Q"])]  # count neither for nor against
        ours_v = ours_v[np.isnan(nearest_error(fusion_or_unknown, ours_v))]
        for name, found, truth in [
            ("beats", ours, times[np.isin(symbols, list(BEAT_SYMBOLS))]),
            ("ventricular", ours_v, times[np.isin(symbols, ["V", "E"])]),
        ]:
            counts[name] += matched(found, truth), len(truth), len(found)
    return {
        name: {"n": truth, "se": 100 * hit / max(truth, 1), "ppv": 100 * hit / max(found, 1)}
        for name, (hit, truth, found) in counts.items()
    }


def score_classes(data: Path, out: Path) -> Scores:
    """By the reference's kind of beat: how often each class was given, and the share usable."""
    kind_of = {symbol: kind for kind, symbols in KINDS_OF_BEAT.items() for symbol in symbols}
    beats = []
    for file in sorted(data.glob("*.atr")):
        times, symbols = annotations(file.with_suffix(""), "atr")
        truth = pd.Series(symbols, times).map(kind_of).dropna()
        ours = pd.read_csv(out / f"{file.stem}.beats.csv").set_index("time_s")[["class", "usable"]]
        ours = ours.reindex(truth.index, method="nearest", tolerance=TOLERANCE_S)
        beats.append(ours.assign(kind=truth.to_numpy()))
    return {
        kind: {"n": len(rows)}
        | {label: 100 * (rows["class"] == label).mean() for label in CLASSES}
        | {"usable": 100 * (rows["usable"] == 1).mean()}
        for kind, rows in pd.concat(beats).groupby("kind")
    }


def beside_reference(data: Path, out: Path) -> pd.DataFrame:
    """Each record's reference values, ending in `_ref` where names clash, beside our summary."""
    reference = pd.read_csv(data.with_name(f"{data.name}.csv"))
    summary = pd.read_csv(out / "summary.csv")
    return reference.merge(summary, "left", "record", suffixes=("_ref", "")).copy()


def score_intervals(data: Path, out: Path) -> Scores:
    """A record's QT. `long` has a reference QTcF of 460 ms or more; `silent` counts the records
    that are over 40 ms off with an empty `qt_doubt`."""
    table = beside_reference(data, out)
    table["error"] = table["qt_ms"] - table["qt_ms_ref"]
    table["doubted"] = table["qt_doubt"].notna() if "qt_doubt" in table else False
    is_long = table["qt_ms_ref"] * np.cbrt(table["hr_bpm_ref"] / 60) >= LONG_QTC_MS
    return {
        name: {
            "n": len(rows),
            "empty": int(rows["error"].isna().sum()),
            "mean": rows["error"].mean(),
            "sd": rows["error"].std(),
            "mae": rows["error"].abs().mean(),
            "doubted_pct": 100 * rows["doubted"].mean(),
            "silent": int(((rows["error"].abs() > GROSS_ERROR_MS) & ~rows["doubted"]).sum()),
        }
        for name, rows in {"all": table, "normal": table[~is_long], "long": table[is_long]}.items()
    }


def score_ranks(data: Path, out: Path) -> Scores:
    """Kendall's tau against the 2008 Challenge's ranks. An empty amplitude counts as 0."""
    table = beside_reference(data, out)
    groups = {"all": table, "synthetic": table[table["source"].str.startswith("syn")]}
    return {
        column: {
            name: rows[column].fillna(0).corr(rows["rank"], "kendall")
            for name, rows in groups.items()
        }
        for column in ["twa_amplitude_uv", "twa_peak_uv", "twa_iaa_uv", "twa_mma_uv"]
        if column in table
    }


def write_corrections(data: Path, out: Path) -> None:
    """The first reader's first placement of each mark, as input for `batch --corrections`."""
    out.mkdir(parents=True, exist_ok=True)
    for file in sorted(data.glob("*.q1c")):
        reference = reference_marks(file.with_suffix(""), "q1c")
        beats = reference["qrs_peak"]
        rows = defaultdict(dict)
        for mark in ["qrs_on", "qrs_end", "t_peak", "t_end"]:
            for time in reference[mark][:1]:
                preceding, nearest = np.searchsorted(beats, time) - 1, np.abs(beats - time).argmin()
                rows[beats[preceding if mark.startswith("t_") else nearest]][mark] = time
        table = [{"lead": "global", "qrs_peak": beat, **marks} for beat, marks in rows.items()]
        pd.DataFrame(table).to_csv(out / f"{file.stem}.marks.csv", index=False)


SCORERS = {
    "qtdb": score_qtdb,
    "ludb": score_ludb,
    "beats": score_beats,
    "classes": score_classes,
    "intervals": score_intervals,
    "ranks": score_ranks,
    "propagated": partial(score_qtdb, skip=1),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("task", choices=[*SCORERS, "corrections"])
    parser.add_argument("data", type=Path)
    parser.add_argument("out", type=Path)
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if args.task == "corrections":
        write_corrections(args.data, args.out)
    else:
        scores = SCORERS[args.task](args.data, args.out)
        print(json.dumps(scores) if args.json else pd.DataFrame(scores).T.round(2).to_string())


if __name__ == "__main__":
    main()
