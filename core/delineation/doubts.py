"""The reasons why a QT may be wrong. Each beat keeps them as the bits of one byte."""

from enum import IntFlag

import numpy as np


class Doubt(IntFlag):
    """Project files store these values, so they never change."""

    SECOND_HUMP = 1
    FLAT_T = 2
    INTO_P = 4
    LEADS_DISAGREE = 8
    METHODS_DISAGREE = 16
    STEP = 32
    UNCHECKED = 64
    IMPLAUSIBLE_TPE = 128


_TEXTS = {
    Doubt.SECOND_HUMP: "a second hump or a shoulder",
    Doubt.FLAT_T: "a flat T wave",
    Doubt.INTO_P: "T runs into the next beat's P or QRS",
    Doubt.LEADS_DISAGREE: "the leads disagree",
    Doubt.METHODS_DISAGREE: "the methods disagree",
    Doubt.STEP: "a step in QT with no change in the waveform",
    Doubt.IMPLAUSIBLE_TPE: "an implausible Tpe",
    Doubt.UNCHECKED: "not checked: marked before release 0.3",
}
DOUBTS_IN_WORDS = np.array(
    ["; ".join(text for doubt, text in _TEXTS.items() if bits & doubt) for bits in range(256)],
    object,
)
"""By the value of the byte; empty for no doubt."""
