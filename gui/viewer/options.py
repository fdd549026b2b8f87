"""How the user wants the leads laid out on the paper."""

from dataclasses import dataclass

from ...core.recording.leads import VCG_LEADS
from ...core.recording.recording import Recording
from .paper import MOST_STACKED_LEADS, PRINTED_ROWS

LAYOUTS = STACKED, COLUMNS, PRINTED = "stacked", "columns", "printed"
_MOST_COLUMNS, _MOST_PRINTED_COLUMNS = 3, 5


@dataclass
class ViewOptions:
    speed_mm_s: float = 25.0
    gain_mm_mv: float = 10.0
    fits_gain: bool = True
    raw: bool = False
    vcg: bool = False
    layout: str = COLUMNS
    order: tuple[str, ...] = ()
    """The leads in the order that the user has given them."""
    hidden: tuple[str, ...] = ()
    rhythm_lead: str = "II"
    is_rhythm_strip: bool = False
    """Whether there is room for one lead only."""

    def ordered(self, recording: Recording) -> tuple[str, ...]:
        """The user's order holds for recordings that have just those leads."""
        own = set(self.order) == set(recording.all_leads)
        return self.order if own else recording.all_leads

    def on_paper(self, recording: Recording, marked_lead: str) -> tuple[str, ...]:
        """A rhythm strip is of the lead whose marks are shown, if there is one."""
        leads = self.leads(recording)
        if not self.is_rhythm_strip:
            return leads
        wanted = (marked_lead, self.rhythm_lead, leads[0])
        return (next(lead for lead in wanted if lead in recording.all_leads),)

    def leads(self, recording: Recording) -> tuple[str, ...]:
        derived_vcg = set(VCG_LEADS) - set(recording.leads)
        ordered = self.ordered(recording)
        hidden = set(self.hidden if ordered is self.order else ()) - derived_vcg
        shown = [n for n in ordered if n not in hidden and (self.vcg or n not in derived_vcg)]
        return tuple(shown) or recording.marked_leads

    def columns(self, leads: tuple[str, ...]) -> tuple[int, str]:
        """How many, and the rhythm strip's lead if there is one."""
        n_printed = -(-len(leads) // PRINTED_ROWS)
        if self.layout == PRINTED and 1 < n_printed <= _MOST_PRINTED_COLUMNS:
            return n_printed, self.rhythm_lead if self.rhythm_lead in leads else leads[0]
        most = 1 if self.layout == STACKED else _MOST_COLUMNS
        return min(-(-len(leads) // MOST_STACKED_LEADS), most), ""
