"""A change of settings, and a new analysis that the user asked for."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ...version import VERSION
from ..settings import Settings
from .base import Edit, WholeRecordEdit


@dataclass(frozen=True)
class ChangeSettings(WholeRecordEdit):
    """`before` and `after` hold every setting, as JSON, so a later default cannot alter them."""

    kind: ClassVar[str] = "change_settings"
    before: str
    after: str

    @cached_property
    def settings(self) -> tuple[Settings, Settings]:
        return Settings.from_dict(json.loads(self.before)), Settings.from_dict(
            json.loads(self.after)
        )

    @cached_property
    def changes(self) -> dict[str, tuple[str, str]]:
        """By the setting's name, its two values as a settings file spells them."""
        before, after = _by_name(self.before), _by_name(self.after)
        return {name: (before[name], after[name]) for name in after if before[name] != after[name]}

    def describe(self) -> str:
        listed = "; ".join(f"{name} = {after}" for name, (_, after) in self.changes.items())
        return f"Change settings: {listed}"

    def before_and_after(self) -> tuple[str, str]:
        values = self.changes.values()
        return "; ".join(before for before, _ in values), "; ".join(after for _, after in values)

    def describe_step(self, step: Sequence[Edit]) -> str:
        return "; ".join(edit.describe() for edit in step)


@dataclass(frozen=True)
class AnalyseAnew(WholeRecordEdit):
    """Set the stored results aside, and run every stage again.

    `number` counts the log's new analyses from 1. `before` and `after` are versions of Repolar.
    """

    kind: ClassVar[str] = "analyse_anew"
    number: int
    before: str
    after: str

    def describe(self) -> str:
        return f"Analyse anew with Repolar {self.after}"

    def before_and_after(self) -> tuple[str, str]:
        return self.before, self.after


def _by_name(settings_json: str) -> dict[str, str]:
    return {
        f"{section}.{name}": json.dumps(value, ensure_ascii=False)
        for section, values in json.loads(settings_json).items()
        for name, value in values.items()
    }


# Checks


def change_settings_edit(before: Settings, after: Settings) -> ChangeSettings:
    return ChangeSettings(0.0, json.dumps(before.to_dict()), json.dumps(after.to_dict()))


def analyse_anew_edit(every_edit: Sequence[Edit], analysed_by: str) -> AnalyseAnew:
    """`every_edit` is all that the log has ever held, undone or not."""
    return AnalyseAnew(0.0, last_new_analysis(every_edit) + 1, analysed_by, VERSION)


# Replay


def settings_after(edits: Sequence[Edit], first: Settings) -> Settings:
    changes = [edit for edit in edits if isinstance(edit, ChangeSettings)]
    return changes[-1].settings[1] if changes else first


def settings_before(edits: Sequence[Edit], last: Settings) -> Settings:
    changes = [edit for edit in edits if isinstance(edit, ChangeSettings)]
    return changes[0].settings[0] if changes else last


def last_new_analysis(edits: Sequence[Edit]) -> int:
    """Its number; 0 if none was asked for."""
    return max((edit.number for edit in edits if isinstance(edit, AnalyseAnew)), default=0)
