"""What a batch run is asked to do."""

from dataclasses import dataclass, field
from pathlib import Path

from ...errors import RepolarError
from ...export.outputs import Outputs
from ...recording.recording import ReadOptions
from ...results.automatic import STAGES, check_stages
from ...results.settings import Settings, SettingsChanges

DEFAULT_TIMEOUT_S = 600.0


@dataclass(frozen=True)
class BatchOptions:
    output: Path
    outputs: Outputs = field(default_factory=Outputs)
    save_projects: bool = False
    stages: tuple[str, ...] = STAGES
    settings: SettingsChanges | None = None
    """What these leave out stays as a project has it, or as in `for_recordings`."""
    corrections: Path | None = None
    propagate: bool = False
    reading: ReadOptions = field(default_factory=ReadOptions)
    force: bool = False
    """Whether to do again what an earlier run has done."""
    timeout_s: float = DEFAULT_TIMEOUT_S
    """How long a record may go without any progress."""
    for_recordings: Settings = field(default_factory=Settings)
    """What a recording without a project starts from, before `settings`."""

    def __post_init__(self) -> None:
        check_stages(self.stages)
        if self.corrections and not self.corrections.is_dir():
            raise RepolarError(f"{self.corrections} is no folder of corrections.")
        if self.corrections and self.corrections.resolve() == self.output.resolve():
            raise RepolarError("The output would overwrite the corrections: use two folders.")
        if self.propagate and self.corrections is None:
            raise RepolarError("There is nothing to carry without a folder of --corrections.")
        if not self.timeout_s > 0:
            raise RepolarError(f"The timeout must be above 0 s, not {self.timeout_s:g}.")

    def settings_for(self, own: Settings) -> Settings:
        return own.changed(self.settings) if self.settings else own

    @property
    def state_folder(self) -> Path:
        """Holds the receipts, and files that are not yet whole."""
        return self.output / ".repolar-batch"
