"""Times and numbers as the window shows them."""

import math
import re

DAY_S = 86_400


def clock(time_s: float, decimals: int = 0) -> str:
    """Elapsed time as m:ss, or h:mm:ss from the first hour on."""
    minutes, seconds = divmod(round(time_s, decimals), 60)
    hours, minutes = divmod(int(minutes), 60)
    tail = f"{seconds:0{2 + bool(decimals) + decimals}.{decimals}f}"
    return f"{hours}:{minutes:02d}:{tail}" if hours else f"{minutes}:{tail}"


def number(value: float, decimals: int = 0) -> str:
    return "–" if math.isnan(value) else f"{value:.{decimals}f}"


def time_of_day(clock_s: float, decimals: int = 0) -> str:
    """From seconds after any midnight."""
    return clock(100 * 3600 + round(clock_s, decimals) % DAY_S, decimals)[1:]


def parse_clock_s(text: str, in_hours: bool = False) -> float | None:
    """Seconds, m:ss or h:mm:ss; with `in_hours`, h:mm or h:mm:ss. None for anything else."""
    text = text.strip().replace(",", ".")
    if not re.fullmatch(r"\d+(:[0-5]?\d){0,2}(\.\d*)?", text) or (in_hours and ":" not in text):
        return None
    parts = [*map(float, text.split(":"))]
    parts += [0.0] * (3 - len(parts)) * in_hours
    return sum(part * 60**place for place, part in enumerate(reversed(parts)))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
