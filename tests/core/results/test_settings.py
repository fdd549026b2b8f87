import pytest

from repolar.core import AlternansSettings, ConditioningSettings, RepolarError, Settings

TEXT = "[conditioning]\nmains = 60  # réseau\n[Alternans]\nthreshold = 1\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_settings_however_saved(tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    expected = Settings(ConditioningSettings(mains="60"), AlternansSettings(threshold=1.0))
    assert Settings.from_toml(tmp_path / "s.toml") == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[alternans]\ntreshold = 1", "'treshold' is no setting.*threshold"),
        ("threshold = 1", "no section"),
        ("[alternans]\nwindow_beats = 31", "even"),
        ("[alternans]\nwindow_beats = 32.5", "whole number"),
        ("[alternans]\nthreshold = nan", "between"),
        ("[alternans]\nthreshold = 0,2", "not valid TOML"),
        ("[conditioning]\nremove_baseline = 'no'", "true or false"),
        ("[conditioning]\nmains = 55", "one of"),
    ],
)
def test_bad_settings_name_their_cause(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(RepolarError, match=cause):
        Settings.from_toml(tmp_path / "s.toml")


def test_written_settings_read_back(tmp_path):
    sections = {"conditioning": {"mains": 50, "remove_baseline": False}, "qt": {"lead": 'é"\\'}}
    settings = Settings.from_dict(sections)
    settings.to_toml(tmp_path / "s.toml")
    assert Settings.from_toml(tmp_path / "s.toml") == settings
