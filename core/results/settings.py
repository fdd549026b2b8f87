"""Every setting of an analysis, and its TOML form."""

import json
import os
import tomllib
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

from ..beats.settings import HeartSettings
from ..conditioning.settings import ConditioningSettings
from ..delineation.settings import DelineationSettings
from ..errors import SettingsError, explain
from ..files import read_text, replacing
from ..methods.alternans.settings import AlternansSettings
from ..methods.morphology.settings import MorphologySettings
from ..methods.qt.settings import QtSettings
from .reading.settings import ReadingSettings

_MAX_FILE_BYTES = 1_000_000


@dataclass(frozen=True)
class Settings:
    conditioning: ConditioningSettings = field(default_factory=ConditioningSettings)
    alternans: AlternansSettings = field(default_factory=AlternansSettings)
    qt: QtSettings = field(default_factory=QtSettings)
    morphology: MorphologySettings = field(default_factory=MorphologySettings)
    delineation: DelineationSettings = field(default_factory=DelineationSettings)
    reading: ReadingSettings = field(default_factory=ReadingSettings)
    heart: HeartSettings = field(default_factory=HeartSettings)

    def to_dict(self) -> dict[str, dict[str, Any]]:
        return asdict(self)

    def to_toml(self, path: str | os.PathLike[str]) -> None:
        """Write every setting, in the form that `from_toml` and `batch --settings` take."""
        lines = []
        for section, values in self.to_dict().items():
            lines.append(f"[{section}]")
            # JSON spells numbers, booleans and strings as TOML does.
            lines += [f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in values.items()]
            lines.append("")
        with replacing(Path(path)) as scratch:
            scratch.write_text("\n".join(lines), "utf-8")

    @classmethod
    def from_dict(cls, sections: Mapping[str, Any]) -> "Settings":
        """What is left out keeps its default; what is unknown is refused."""
        known = get_type_hints(cls)
        parts = {}
        for name, values in _by_known_name(sections, known, "section").items():
            if not isinstance(values, Mapping):
                raise SettingsError(f"{name} must be a section: [{name}].")
            kinds = get_type_hints(known[name])
            given = _by_known_name(values, kinds, f"setting of [{name}]")
            parts[name] = known[name](
                **{key: _typed(f"{name}.{key}", value, kinds[key]) for key, value in given.items()}
            )
        return cls(**parts)

    @classmethod
    def from_toml(cls, path: str | os.PathLike[str]) -> "Settings":
        """What the file leaves out keeps its default."""
        return cls.from_dict(settings_named_in(path))

    def changed(self, changes: "SettingsChanges") -> "Settings":
        """What `changes` leaves out stays as it is here."""
        sections = self.to_dict()
        return self.from_dict({name: sections[name] | changes.get(name, {}) for name in sections})


SettingsChanges = dict[str, dict[str, Any]]
"""Some of the settings, by section and key."""


def settings_named_in(path: str | os.PathLike[str]) -> SettingsChanges:
    """Only the keys that a TOML file has, checked and in their own spelling."""
    path = Path(path)
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise SettingsError("It is too large to be a settings file.")
        given = tomllib.loads(read_text(path))
        checked = Settings.from_dict(given).to_dict()
    except OSError as error:
        raise SettingsError(explain(error)) from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SettingsError(f"{path.name} is not valid TOML: {error}") from error
    except SettingsError as error:
        raise SettingsError(f"{path.name}: {error}") from error
    return {
        name.lower(): {key.lower(): checked[name.lower()][key.lower()] for key in keys}
        for name, keys in given.items()
    }


def _by_known_name(
    values: Mapping[str, Any], known: Mapping[str, Any], what: str
) -> dict[str, Any]:
    result = {}
    for name, value in values.items():
        if name.lower() not in known:
            raise SettingsError(f"{name!r} is no {what}; there are {', '.join(known)}.")
        if name.lower() in result:
            raise SettingsError(f"{name!r} is given twice.")
        result[name.lower()] = value
    return result


def _typed(name: str, value: Any, kind: Any) -> Any:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if get_origin(kind) is Literal:
        choice = f"{value:g}" if is_number else str(value).strip().lower()
        if choice in get_args(kind):
            return choice
        wanted = "one of " + ", ".join(f'"{option}"' for option in get_args(kind))
    elif kind is bool:
        if isinstance(value, bool):
            return value
        wanted = "true or false"
    elif kind is str:
        if isinstance(value, str):
            return value
        wanted = "text in quotes"
    elif is_number and (kind is float or float(value).is_integer()):
        return kind(value)
    else:
        wanted = "a number" if kind is float else "a whole number"
    raise SettingsError(f"{name} must be {wanted}, not {value!r}.")
