import numpy as np
import pytest
from pypdf import PdfReader
from studies import strip

from repolar.core import Project, Recording, RepolarError
from repolar.core.delineation.marks import T_END
from repolar.core.export.report import write_report

MM_PER_POINT = 25.4 / 72


def paths_mm(page):
    """The corners of each stroked line on a page, read from the file itself."""
    points = []
    for operands, operator in page.get_contents().operations:
        if operator in (b"m", b"l"):
            points.append([float(value) for value in operands])
        elif operator in (b"S", b"f", b"B", b"n"):
            if points and operator == b"S":
                yield MM_PER_POINT * np.array(points)
            points = []


def test_the_report_tells_the_review(project, tmp_path):
    project.reviewer = r"$\frac{Zoë$ <b>"
    project.move_mark(5, "t_end", project.results.marks_s()[5, T_END] + 0.02)
    project.review_episode(0, "rejected")
    write_report(project, tmp_path / "r.pdf", record="a$b$ 心")
    pages = [page.extract_text() for page in PdfReader(tmp_path / "r.pdf").pages]
    assert all("For research use only" in page and "a$b$" in page for page in pages)
    text, episode = " ".join(" ".join(pages).split()), project.results.episodes[0]
    for expected in (
        "Synthetic recording", "Median beat", "QT against RR", "Frontal", "25 mm/s, 10 mm/mV",
        "episode 1 of 1", ": rejected", f"{episode.peak_uv:.1f} µV", project.reviewer,
        f"{project.summary()['qt_ms']:.1f} ms", "Move T end by +20.0 ms", "lowpass_hz=40.0",
        project.summary()["qt_t90_s"].reason[:20], project.fingerprint,
    ):  # fmt: skip
        assert expected.replace(" ", "") in text.replace(" ", "")


def test_strips_are_at_true_paper_scale_whatever_matplotlib_is_set_to(tmp_path, monkeypatch):
    from matplotlib import rcParams

    monkeypatch.setitem(rcParams, "savefig.bbox", "tight")
    signal_mv = strip().read(0, 2500, ["II"])
    signal_mv[:, 1000:1500] = np.nan
    project = Project(Recording.from_array(signal_mv, 250, ["II"]))
    write_report(project, tmp_path / "r.pdf")
    pages = PdfReader(tmp_path / "r.pdf").pages
    assert any("II missing" in page.extract_text() for page in pages)
    size_mm = MM_PER_POINT * np.array([pages[0].mediabox.width, pages[0].mediabox.height], float)
    assert size_mm == pytest.approx([297, 210], abs=0.01)
    paths = [path for page in pages for path in paths_mm(page)]
    (trace,) = [p for p in paths if np.ptp(p[:, 0]) == pytest.approx(25 * 2499 / 250, abs=0.01)]
    shown_mv = project.results.filtered_mv(0, 2500, ["II"])
    assert np.ptp(trace[:, 1]) == pytest.approx(
        10 * (np.nanmax(shown_mv) - np.nanmin(shown_mv)), abs=0.05
    )
    (pulse,) = [path for path in paths if len(path) == 6]
    assert pulse[3] - pulse[1] == pytest.approx([5, 10], abs=0.01)


def test_a_report_never_takes_the_place_of_another_kind_of_file(tmp_path):
    with pytest.raises(RepolarError, match=r"must end in \.pdf"):
        write_report(Project(strip()), tmp_path / "recording.dat")


def text_of(path):
    return ["".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_a_strips_report_is_one_page_with_its_leads_doubts_and_signature(tmp_path):
    project = Project(strip())
    project.reviewer = "A. Reader"
    project.move_mark(4, "t_end", project.results.marks_s("II")[4, T_END] + 0.06, "II")
    project.sign_off()
    write_report(project, tmp_path / "r.pdf")
    (text,) = text_of(tmp_path / "r.pdf")
    (doubt,) = project.results.warnings
    for expected in ("Signed by A. Reader", "Median beat", "global marks", doubt, "aVR", "V6"):
        assert expected.replace(" ", "") in text
    widths_mm = [np.ptp(path[:, 0]) for path in paths_mm(PdfReader(tmp_path / "r.pdf").pages[0])]
    assert np.isclose(widths_mm, 62.4, atol=0.02).sum() == 12
    assert np.isclose(widths_mm, 249.9, atol=0.02).sum() == 1


def test_more_notes_than_a_strips_page_holds_are_cut_short_and_say_so(tmp_path):
    project = Project(strip())
    for number in range(30):
        project.add_comment(1, f"comment {number}")
    write_report(project, tmp_path / "r.pdf")
    (text,) = text_of(tmp_path / "r.pdf")
    assert "comment0" in text and "Moreisinthetables" in text


def test_a_long_report_has_labels_and_leaves_out_what_does_not_apply(study, tmp_path):
    signal_mv = study.recording.read(0, study.recording.n_samples, ["II"])
    project = Project(Recording.from_array(signal_mv, study.recording.fs_hz, ["II"]))
    write_report(project, tmp_path / "r.pdf")
    text = "".join(text_of(tmp_path / "r.pdf")).split("Settingsandprovenance")[0]
    assert "Notsigned" in text and "QTcFramingham" in text
    assert not [name for name in project.summary() if "_" in name and name in text]
    assert "Loops" not in text and "Editsandverdicts" not in text
