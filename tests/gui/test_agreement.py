"""After any review, the screen and every export give the record the same intervals."""

import re
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from driver import cells
from pypdf import PdfReader

from repolar.core import (
    MARKS,
    Project,
    ReadingSettings,
    RepolarError,
    Settings,
    SimulationSettings,
    export_project,
    simulate,
)

IN_PDF = {"rr_ms": "RR", "pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_fridericia_ms": "QTcF"}
IN_AECG = IN_PDF | {"qtc_fridericia_ms": "QTc"}
PROTOCOLS = [("global", "all"), ("II", "median"), ("II", "read")]


def review_at_random(project, random):
    def beat():
        return int(random.integers(1, len(project.results.beats) - 1))

    def chosen_mark():
        mark = str(random.choice(["p_on", "qrs_on", "qrs_end", "t_end", "t_end"]))
        lead = str(random.choice(["global", "II", "V5"]))
        return mark, lead, random.uniform(-0.01, 0.05 if mark == "t_end" else 0.01)

    def move_mark():
        (mark, lead, by_s), row = chosen_mark(), beat()
        project.move_mark(
            row, mark, project.results.marks_s(lead)[row, MARKS.index(mark)] + by_s, lead
        )

    def move_median_mark():
        mark, lead, by_s = chosen_mark()
        offset_s = project.results.median_beat.marks_s(lead)[MARKS.index(mark)]
        project.move_median_mark(mark, offset_s + by_s, lead)

    steps = [
        move_mark,
        move_mark,
        move_median_mark,
        project.propagate,
        project.carry_corrections,
        project.undo,
        project.redo,
        lambda: project.accept_beat(beat()),
        lambda: project.delete_beat(beat()),
        lambda: project.classify_beats([beat()], "V"),
        lambda: project.exclude_beats([beat()]),
    ]
    for step in random.choice(steps, 16):
        with suppress(RepolarError):
            step()
    for row in np.flatnonzero(project.results.usable)[2:4]:
        project.accept_beat(int(row))


def on_page(path):
    (page,) = PdfReader(path).pages
    text = "".join(page.extract_text().split())
    return text, {
        name: float(re.search(rf"{title}([\d.]+)ms", text)[1]) for name, title in IN_PDF.items()
    }


def in_aecg(path):
    annotations = ElementTree.parse(path).find(
        "{*}component/{*}series/{*}subjectOf/{*}annotationSet"
    )
    values = {
        one.find("{*}code").get("code"): one.find("{*}value").get("value")
        for one in annotations.iterfind("{*}component/{*}annotation")
    }
    reviewer = annotations.findtext(".//{*}assignedPerson/{*}name")
    return reviewer, {
        name: float(values[f"MDC_ECG_TIME_PD_{code}"]) for name, code in IN_AECG.items()
    }


@pytest.mark.parametrize(("seed", "protocol"), list(enumerate(PROTOCOLS)))
def test_screen_csv_xlsx_pdf_and_aecg_agree_after_a_random_review(start, tmp_path, seed, protocol):
    strip = simulate(SimulationSettings(20, 250, rr_variability_ms=30, seed=seed)).recording
    project = Project(strip, Settings(reading=ReadingSettings(*protocol)))
    project.reviewer = "Zoë"
    review_at_random(project, np.random.default_rng(seed))
    project.sign_off()
    (study := tmp_path / "study").mkdir()
    project.save(study / "r.repolar")
    export_project(
        project, out := tmp_path / "out", formats=["csv", "xlsx"], aecg=True, report=True
    )

    row = pd.read_csv(out / "summary.csv").iloc[0]
    in_csv = row[list(IN_PDF)].to_dict()
    assert pd.read_excel(out / "summary.xlsx").iloc[0][list(IN_PDF)].to_dict() == in_csv
    assert in_aecg(out / "r.aecg.xml") == (row.reviewer, in_csv)
    text, in_pdf = on_page(out / "r.report.pdf")
    assert in_pdf == in_csv
    assert "".join(row.reading.split()) in text and "SignedbyZoë" in text
    if protocol[1] != "median":
        qt_ms = pd.read_csv(out / "r.beats.csv").query("in_reading").qt_ms
        assert row.qt_ms == pytest.approx(
            qt_ms.agg("mean" if protocol[1] == "read" else "median"), abs=0.11
        )

    user = start()
    user.press("Ctrl+Shift+O", study)
    labels = user.window.beat.table.of_record
    user.press("Ctrl+1")
    assert {name: float(labels[name].text()) for name in in_csv} == pytest.approx(in_csv, abs=0.55)
    _, state, _, _, qt, qtc = cells(user.window.study_list.list, 0)
    assert state == row.review_state == "done"
    listed = [float(qt.rstrip("?")), float(qtc)]
    assert listed == pytest.approx([row.qt_ms, row.qtc_fridericia_ms], abs=0.55)
