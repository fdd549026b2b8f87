from repolar.core import beats_table


def test_keys_call_a_beat_paced_or_artefact(start, strip_path):
    user = start(strip_path)
    for beat, key in ((3, "6"), (5, "7")):
        user.window.document.go.to_beat(beat)
        user.press(key)
    assert [user.results.beats.letters(beat) for beat in (3, 4, 5)] == ["P", "N", "X"]
    table = beats_table(user.window.document.project)
    assert table["class"][3:6].tolist() == ["Q", "N", "Q"]
