import ecg_files as files
import numpy as np
import pytest
import wfdb
from support import assert_same_state

from repolar.core import MARKS, Project, RepolarError, read_recording
from repolar.core.formats.annotation_files import find_annotations, read_annotations
from repolar.core.formats.annotations import gather_annotations
from repolar.core.formats.wfdb_writer import write_wfdb
from repolar.core.project.review.annotations import adopt_annotations, compare_annotations

QRS_ON, T_END = MARKS.index("qrs_on"), MARKS.index("t_end")


def listed(annotations):
    return {kind: times_s.round(6).tolist() for kind, times_s in annotations.marks_s.items()}


@pytest.fixture
def annotate(save, tmp_path):
    write_wfdb(read_recording(save(files.ishne())), tmp_path / "r.hea")

    def write(suffix, samples, symbols, **more):
        wfdb.wrann("r", suffix, np.array(samples), list(symbols), write_dir=str(tmp_path), **more)
        return find_annotations(read_recording(tmp_path / "r.hea"))

    return write


def test_wfdb_beats_past_long_pauses_and_notes(annotate):
    (found,) = annotate(
        "atr", [5, 100, 4000, 4100, 9000], "+NV~N", fs=1000, aux_note=["(AFIB", "", "", "", ""]
    )
    assert (found.beat_s.tolist(), found.labels.tolist(), found.marks_s) == (
        [0.1, 4],
        ["N", "V"],
        {},
    )


def test_wfdb_brackets_belong_to_the_peak_that_they_touch(annotate):
    (found,) = annotate("man", range(100, 200, 10), "(p(N)t)u)N")
    assert listed(found) == {
        ("global", "p_on"): [0.4],
        ("global", "p_peak"): [0.44],
        ("global", "qrs_on"): [0.48],
        ("global", "qrs_peak"): [0.52, 0.76],
        ("global", "qrs_end"): [0.56],
        ("global", "t_peak"): [0.6],
        ("global", "t_end"): [0.64],
    }


def test_wfdb_marks_of_single_leads(annotate):
    annotate("pu", [100, 101, 110, 111], "((NN", chan=np.array([0, 2, 0, 2]))
    annotate("ii", [100, 110], "(N")
    joined, by_channel = annotate("avr", [102, 112], "(N")
    assert (joined.leads, len(joined.beat_s)) == (("aVR", "II"), 1)
    assert listed(by_channel)["V1", "qrs_on"] == [0.404]


def test_ishne_beats_count_on_through_time_outs(save):
    save(files.ishne(), "r.ecg")
    path = save(files.ishne_annotations([(b"N", 150), (b"!", 200), (b"V", 50)]), "r.ann")
    (found,) = find_annotations(read_recording(path))
    assert (found.beat_s.tolist(), found.labels.tolist()) == ([1, 2], ["N", "V"])


def test_aecg_marks_in_absolute_and_relative_time(save):
    def wave(code, clock, value, lead="", inner=""):
        lead = (
            lead
            and f'<component><boundary><code code="MDC_ECG_LEAD_{lead}"/></boundary></component>'
        )
        return (
            f'<component><annotation><value code="MDC_ECG_WAVC_{code}"/><support><supportingROI>'
            f'<component><boundary><code code="TIME_{clock}"/>{value}</boundary></component>{lead}'
            f"</supportingROI></support>{inner}</annotation></component>"
        )

    span = '<value><low value="20200101235959.900"/><high value="20200102000000.3"/></value>'
    peak = wave("PEAK", "RELATIVE", '<value value="2200" unit="ms"/>')
    waves = wave("QRSTWAVE", "ABSOLUTE", span) + wave("TWAVE", "RELATIVE", "", "AVL", peak)
    author = (
        f"<author><a><assignedPerson><name>{files.PATIENT}</name></assignedPerson></a></author>"
    )
    path = save(
        files.aecg(f"<subjectOf><annotationSet>{author}{waves}</annotationSet></subjectOf>")
    )
    (found,) = find_annotations(read_recording(path))
    assert found.name == "r.bin, set 1 (person)"
    assert listed(found) == {
        ("global", "qrs_on"): [1.9],
        ("global", "t_end"): [2.3],
        ("aVL", "t_peak"): [2.2],
    }


def test_adopting_beats_is_one_step_within_the_annotated_span(project, study_header):
    time_s = project.results.beats.time_s
    project.delete_beat(20)
    annotated_s = np.delete(time_s[10:40], 15) + 0.02
    annotations = gather_annotations("atr", [(t, "N") for t in annotated_s], [])
    comparison = compare_annotations(project.results, annotations)
    assert (comparison.n_matched, len(comparison.missed_s), len(comparison.extra_s)) == (28, 1, 1)
    assert adopt_annotations(project, annotations) == 2
    np.testing.assert_allclose(project.results.beats.time_s, np.delete(time_s, 25), atol=0.01)
    assert adopt_annotations(project, annotations) == 0
    project.undo()
    project.undo()
    assert_same_state(project, Project.open(study_header))


def test_adopting_marks_sets_them_and_leaves_the_rest(project):
    before_s, own_s = project.results.marks_s(), project.results.marks_s("II")
    marks = [("II", "t_end", own_s[beat, T_END] + 0.02) for beat in (3, 9, 50)]
    marks.append(("II", "qrs_on", own_s[9, QRS_ON] - 0.004))
    annotations = gather_annotations("reader", [], marks)
    differences = compare_annotations(project.results, annotations).marks
    assert [(d.mark, d.n_marks, round(d.mean_ms)) for d in differences] == [
        ("qrs_on", 1, 4),
        ("t_end", 3, -20),
    ]
    adopt_annotations(project, annotations, global_from="II", span_s=(0, 20))
    before_s[[3, 9], T_END], before_s[9, QRS_ON] = own_s[[3, 9], T_END] + 0.02, marks[-1][2]
    np.testing.assert_array_equal(project.results.marks_s(), before_s)
    assert project.results.marks_s("II")[3, T_END] == marks[0][2]
    with pytest.raises(RepolarError, match="no marks for V1"):
        adopt_annotations(project, annotations, global_from="V1")


@pytest.mark.parametrize(
    "order",
    [
        "t_on t_peak p_on t_end p_peak p_end",
        "t_on t_peak p_on p_peak t_end p_end",
        "t_on p_on p_peak t_peak p_end t_end",
    ],
)
def test_overlapping_waves_are_told_apart_by_their_num(save, tmp_path, order):
    marks = ["qrs_on", "qrs_peak", "qrs_end", *order.split()]
    waves = [mark.partition("_")[0] for mark in marks]
    peaks = {"p": "p", "qrs": "N", "t": "t"}
    symbols = [
        {"on": "(", "end": ")"}.get(mark.partition("_")[2], peaks[wave])
        for mark, wave in zip(marks, waves, strict=True)
    ]
    nums = np.array([list(peaks).index(wave) for wave in waves])
    wfdb.wrann("r", "wave", 10 * np.arange(1, 10), symbols, num=nums, write_dir=str(tmp_path))
    (found,) = read_annotations(tmp_path / "r.wave", read_recording(save(files.ishne())))
    ticks = {mark: (250 * times_s).round().tolist() for (_, mark), times_s in found.marks_s.items()}
    assert ticks == {mark: [10 * n] for n, mark in enumerate(marks, start=1)}
