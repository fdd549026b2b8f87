"""The nine marks of a beat, and the order that they keep."""

MARKS = ("p_on", "p_peak", "p_end", "qrs_on", "qrs_peak", "qrs_end", "t_on", "t_peak", "t_end")
P_ON, P_PEAK, P_END, QRS_ON, QRS_PEAK, QRS_END, T_ON, T_PEAK, T_END = range(len(MARKS))
MARK_TITLES = (
    "P onset",
    "P peak",
    "P end",
    "QRS onset",
    "QRS peak",
    "QRS end",
    "T onset",
    "T peak",
    "T end",
)

P_WAVE, QRS_WAVE, T_WAVE = range(3)
MARKS_PER_WAVE = 3
P_MARKS, QRS_MARKS, T_MARKS = slice(P_ON, QRS_ON), slice(QRS_ON, T_ON), slice(T_ON, None)

GLOBAL_COLUMN, LEAD_COLUMNS = 0, slice(1, None)
"""Arrays of marks are beat x column x mark: first the global marks, then each lead's."""
