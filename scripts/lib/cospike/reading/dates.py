"""Dates as names. One day is one sample, however a file spells it."""

import re
from collections.abc import Sequence

import pandas as pd

_TIME = r"(?:[ T]\d{1,2}:\d\d.*)?"
YEAR_FIRST = re.compile(rf"\d{{4}}[-/.]\d\d?[-/.]\d\d?{_TIME}")
YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)(?:[-/.]\d{{4}}|/\d\d){_TIME}")
NAMED_MONTH = re.compile(rf"(\d\d?\.?[- ][a-z]{{3,9}}\.?|[a-z]{{3,9}}\.? \d\d?,?)[- ]\d{{4}}{_TIME}", re.I)
SHARE_OF_DATES = 0.6
"""Of a list of dates. The rest is annotation, such as a total."""


def in_iso_form(labels: Sequence[str]) -> list[str]:
    """The labels with their dates as in 2024-01-31. They stay as they are if they are no dates, or could be two."""
    dates = _dates_among(labels)
    if not dates or ambiguous_date(labels):
        return list(labels)
    is_day_first = any(day > 12 for day, _ in _days_and_months(dates))
    times = pd.to_datetime(dates, format="mixed", dayfirst=is_day_first, utc=True, errors="coerce")
    if times.hasnans:
        return list(labels)
    iso = {date: str(time).removesuffix(" 00:00:00") for date, time in zip(dates, times.tz_localize(None))}
    return [iso.get(label, label) for label in labels]


def ambiguous_date(labels: Sequence[str]) -> str | None:
    """One such as 01/02/2024, unless the others show whether the day comes first."""
    dates = [date for date in _dates_among(labels) if YEAR_LAST.fullmatch(date)]
    pairs = _days_and_months(dates)
    if any(first > 12 for first, _ in pairs) != any(second > 12 for _, second in pairs):
        return None
    return next((date for date, (first, second) in zip(dates, pairs) if first != second), None)


def are_dates(labels: Sequence[str]) -> bool:
    return bool(_dates_among(labels))


def _dates_among(labels: Sequence[str]) -> list[str]:
    for form in (YEAR_FIRST, YEAR_LAST, NAMED_MONTH):
        dates = list(filter(form.fullmatch, labels))
        if len(dates) > SHARE_OF_DATES * len(labels):
            return dates
    return []


def _days_and_months(dates: Sequence[str]) -> list[tuple[int, int]]:
    """In the order in which they are written, where the year comes last."""
    return [(int(found[1]), int(found[2])) for date in dates if (found := YEAR_LAST.fullmatch(date))]
