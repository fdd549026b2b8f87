"""Fit the likely error of a median beat's T end, for `core/delineation/confidence.py`.

    python tests/training/fit_confidence.py WORK

WORK holds the folds' weights from `train_marks.py`. It is a gamma regression, with a log link, of
the QT Database's cross-validated absolute errors on the logarithms of the median beats' traits.
Copy the printed constants into the source.
"""

import argparse
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from repolar.core.delineation import delineate

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "benchmarks"))
from cross_validation import projects, t_end_errors

LARGEST_ERROR_MS = 150
"""Beyond the scorers' tolerance an error is a miss, whatever its size."""


def traits_and_errors(work):
    """Beat x trait, and the errors in ms, of the marked beats whose shape is a main one."""
    traits_by_time, mark_beats = {}, delineate.mark_beats

    def noting_traits(piece, main):
        for members, traits in zip(main.members, main.templates.error_traits, strict=True):
            traits_by_time.update(dict.fromkeys(piece.beats.time_s[members].tolist(), traits))
        return mark_beats(piece, main)

    rows = []
    with patch.object(delineate, "mark_beats", noting_traits):
        for project in projects("qtdb", work):
            beats, errors_s = t_end_errors(project)
            for time_s, error_s in zip(project.results.beats.time_s[beats], errors_s, strict=True):
                if time_s in traits_by_time and np.isfinite(error_s):
                    rows.append([*traits_by_time[time_s], 1000 * abs(error_s)])
            traits_by_time.clear()
    return np.array(rows)[:, :-1], np.array(rows)[:, -1].clip(max=LARGEST_ERROR_MS)


def gamma_regression(traits, errors):
    """The scale and the powers that make the mean error a product of powers of the traits."""
    design = np.column_stack([np.ones(len(traits)), np.log(traits)])

    def deviance(coefficients):
        log_mean = design @ coefficients
        return np.mean(errors * np.exp(-log_mean) + log_mean)

    coefficients = minimize(deviance, np.zeros(design.shape[1])).x
    return np.exp(coefficients[0]), coefficients[1:]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", type=Path)
    scale, powers = gamma_regression(*traits_and_errors(parser.parse_args().work))
    print(f"_ERROR_SCALE_MS = {scale:.3g}\n_ERROR_POWERS = np.array({powers.round(2).tolist()})")


if __name__ == "__main__":
    main()
