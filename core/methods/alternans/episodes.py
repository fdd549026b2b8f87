"""What an alternans episode holds, and what is known of a candidate that did not become one."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Episode:
    """Amplitudes measure the full odd-even difference; None stands for unknown.

    `rms_uv` and `peak_uv` stand for the episode as a whole, in `lead`, the largest of `leads`.
    They are NaN in a span set by hand that has too few good beats. The waveform and the lead
    distribution are those at the top of the time course.
    """

    start_s: float
    end_s: float
    lead: str
    leads: tuple[str, ...]
    n_beats: int
    hr_bpm: float
    rms_uv: float
    peak_uv: float
    max_rms_uv: float
    statistic: float
    measured_start_s: float
    measured_end_s: float
    onset_hr_bpm: float | None = None
    peak_error_uv: float | None = None
    evidence: float | None = None
    rise_s: float | None = None
    """From the onset to 90% of the time course's peak."""
    half_area_ms: float | None = None
    concordance: str | None = None
    axis_deg: tuple[float, float, float] | None = None
    """In the frontal, transverse and sagittal planes."""
    lead_means_uv: tuple[float | None, ...] = ()
    """Per stored lead, the signed mean over the ST-T window; positive in `waveform_lead`."""
    waveform_start_ms: float | None = None
    waveform_uv: tuple[float, ...] = ()
    """In `waveform_lead`, every 8 ms."""
    resets_s: tuple[float, ...] = ()
    doubts: tuple[str, ...] = ()
    doubt_details: tuple[str, ...] = ()
    top_uv: float | None = None
    """The peak difference at the top of the time course; `peak_uv` in a steady episode."""
    top_error_uv: float | None = None
    top_s: float | None = None
    """When the top is reached; None in a steady episode."""
    top_lead: str | None = None

    @property
    def waveform_lead(self) -> str:
        return self.top_lead or self.lead


@dataclass(frozen=True)
class Dropped:
    """A span whose evidence is above the threshold, and why it is no episode."""

    start_s: float
    end_s: float
    reason: str
    is_sway: bool = False
    """Whether motion or breathing explains it. IAA and MMA leave such a span out."""
