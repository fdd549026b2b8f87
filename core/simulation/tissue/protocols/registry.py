"""The pacing protocols, by name."""

from collections.abc import Callable

from ....errors import SettingsError
from ....progress import Progress, no_progress
from ..settings import TissueSettings
from .dispersion import dispersion
from .outcome import Outcome
from .rate_step import rate_step
from .restitution import restitution
from .variability import variability

PROTOCOLS: dict[str, Callable[[TissueSettings, int, Progress], Outcome]] = {
    "restitution": restitution,
    "rate-step": rate_step,
    "dispersion": dispersion,
    "variability": variability,
}


def run_pacing_protocol(
    name: str,
    tissue: TissueSettings | None = None,
    *,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Outcome:
    """Run "restitution", "rate-step", "dispersion" or "variability" on the tissue model.

    The outcome has `rows`, a table of the measurements, and `findings`, the figures they come to.
    """
    if name not in PROTOCOLS:
        raise SettingsError(f"There is no protocol {name!r}; there are {', '.join(PROTOCOLS)}.")
    return PROTOCOLS[name](tissue or TissueSettings(), seed, progress)
