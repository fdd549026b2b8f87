"""The commands that sign a recording off and move through a study."""

from functools import partial

from ..state.document import Document
from .command import Command, When, in_menu
from .protocol import Protocol
from .reach import can_carry, carry_corrections
from .signing import Signing
from .study import Study


def review_commands(
    document: Document, study: Study, signing: Signing, protocol: Protocol
) -> list[Command]:
    when, session = When(document), document.session
    verdicts = [
        Command(
            "carry",
            "Carry the corrections to the record's values",
            partial(carry_corrections, document),
            partial(can_carry, document),
            key="Shift+D",
        ),
        Command(
            "sign_off",
            "Done with this recording; in a study, save and go on",
            signing.finish,
            when.editable,
            key="D",
            button="Done (D)",
            repeats=False,  # a held key must not sign records that nobody has seen
        ),
        Command(
            "reopen",
            "Reopen the review",
            signing.reopen,
            lambda: when.editable() and signing.is_done,
        ),
    ]
    records = [
        Command(
            "protocol",
            "Reading protocol…",
            protocol.choose,
            when.idle,
            key="Ctrl+Shift+R",
            button="Protocol…",
        ),
        Command(
            "next_record",
            "Next record of the study",
            partial(study.step, 1),
            study.can_step,
            key="Ctrl+PgDown J",
        ),
        Command(
            "previous_record",
            "Previous record of the study",
            partial(study.step, -1),
            study.can_step,
            key="Ctrl+PgUp K",
        ),
        Command(
            "filter_study",
            "Filter the study list",
            study.focus_filter,
            study.can_step,
            key="Ctrl+F",
        ),
        Command(
            "analyse_study",
            "Analyse the whole study list",
            study.analyse_all,
            study.can_step,
            key="Shift+F5",
        ),
    ]
    blind = Command(
        "blind",
        "Blind mode: hide names and results",
        partial(session.switch, "is_blind"),
        key="Ctrl+Shift+B",
        checked=lambda: session.is_blind,
    )
    name = Command("reviewer", "Reviewer's name…", signing.ask_for_name)
    return [
        *in_menu("Review", 2, *verdicts),
        *in_menu("Review", 3, *records),
        *in_menu("Review", 4, blind),
        *in_menu("Edit", 6, name),
    ]
