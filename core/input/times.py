"""Times as people write them. Dates become days since 1970, in UTC where they name a zone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta, timezone

import numpy as np

from ..geometry.sites import Source
from ..support.arrays import Array
from ..support.errors import InputError
from ..support.number_lists import parse_list
from ..support.work import SILENT, Progress
from .date_spellings import (
    are_day_counts,
    compact_dates,
    has_jumps,
    warn_of_date_codes,
    with_full_years,
    with_month_in_digits,
)
from .numbers import is_missing, parse_numbers

EPOCH = datetime(1970, 1, 1)
# A spreadsheet's count of days on that date.
EPOCH_DAY_COUNT = 25_569
# Its groups: hour, minute, second, AM or PM, and the zone's sign, hours and minutes.
_CLOCK = r"(?:[T ]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([AP]M)?\s*(?:Z|UTC|([+-])(\d\d):?(\d\d)?)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})" + _CLOCK, re.IGNORECASE)
_YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4})" + _CLOCK, re.IGNORECASE)
_YEAR_MONTH = re.compile(r"\d{4}-\d\d")


def parse_times(
    cells: Sequence[object], name: str, progress: Progress = SILENT, expect_dates: bool | None = None
) -> tuple[Array, bool]:
    """The times (n,), NaN where missing, and whether they are dates. Plain numbers stay as they are.

    Numbers such as 20210131 are dates if `expect_dates`, or by default if they would count unevenly as numbers.
    """
    distinct = [cell for cell in dict.fromkeys(cells) if not is_missing(cell)]
    spellings = [_as_date_text(cell) for cell in distinct]
    numbers = parse_numbers(spellings, name)
    if numbers.unreadable:
        times, dated = _days_of_texts([str(each) for each in spellings], name, progress), True
    else:
        times, dated = _times_of_numbers(numbers.values.tolist(), expect_dates, name, progress)
    time_of = dict(zip(distinct, times))
    return np.array([time_of.get(cell, np.nan) for cell in cells], float), dated


def _days_of_texts(texts: list[str], name: str, progress: Progress) -> list[float]:
    texts = with_full_years([with_month_in_digits(text) for text in texts], name, progress)
    day_first = _day_comes_first(texts, name)
    return [_days(text, day_first, name) for text in texts]


def _times_of_numbers(
    numbers: list[float], expect_dates: bool | None, name: str, progress: Progress
) -> tuple[list[float], bool]:
    if expect_dates is None:
        expect_dates = has_jumps(numbers)
    moments = compact_dates(numbers) if expect_dates else None
    if moments is None:
        warn_of_date_codes(numbers, name, progress)
        return numbers, False
    progress.info(f"The times in {name} are read as dates: {numbers[0]:.0f} is {moments[0]}.")
    return [(moment - EPOCH) / timedelta(days=1) for moment in moments], True


def _as_date_text(cell: object) -> object:
    if isinstance(cell, datetime) and cell.tzinfo is not None:
        cell = cell.astimezone(timezone.utc).replace(tzinfo=None)
    if isinstance(cell, date):
        return cell.isoformat()
    if isinstance(cell, str):
        text = " ".join(cell.split())
        return text + "-01" if _YEAR_MONTH.fullmatch(text) else text
    return cell


def _day_comes_first(texts: list[str], name: str) -> bool:
    matches = [match for match in map(_YEAR_LAST.fullmatch, texts) if match]
    if any(int(match[1]) > 12 for match in matches):
        return True
    doubtful = [match for match in matches if int(match[1]) != int(match[2])]
    if doubtful and not any(int(match[2]) > 12 for match in matches):
        first, second, year = (int(part) for part in doubtful[0].groups()[:3])
        raise InputError(
            f"The date '{doubtful[0][0]}' in {name} can be read two ways: {year}-{second:02}-{first:02} or "
            f"{year}-{first:02}-{second:02}. Write dates as year-month-day."
        )
    return False


def _days(text: str, day_first: bool, name: str) -> float:
    match = _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)
    try:
        if match is None:
            raise ValueError(text)
        moment = _midnight(match, day_first) + _time_of_day(match) - _zone_offset(match)
    except (OverflowError, ValueError):
        raise InputError(f"'{text}' in {name} is not a time. Write dates as 2005-01-31 or 2005-01-31T14:00.") from None
    return (moment - EPOCH) / timedelta(days=1)


def _midnight(match: re.Match[str], day_first: bool) -> datetime:
    parts = [int(part) for part in match.groups()[:3]]
    if match.re is _YEAR_FIRST:
        year, month, day = parts
    elif day_first:
        day, month, year = parts
    else:
        month, day, year = parts
    return datetime(year, month, day)


def _time_of_day(match: re.Match[str]) -> timedelta:
    hour, minute, second, half_of_day = match.group(4, 5, 6, 7)
    hours = int(hour or 0)
    minutes = int(minute or 0)
    seconds = float(second or 0)
    if half_of_day:
        hours %= 12
        if half_of_day.upper() == "PM":
            hours += 12
    if hours > 24 or minutes > 59 or seconds >= 61:
        raise ValueError(match[0])
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _zone_offset(match: re.Match[str]) -> timedelta:
    sign, hours, minutes = match.group(8, 9, 10)
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    return -offset if sign == "-" else offset


def times_like_model(cells: Sequence[object], dated: bool, name: str) -> Array:
    """Times (n,) that must be of the kind that the model was fitted to."""
    times, found_dates = parse_times(cells, name, expect_dates=dated)
    if found_dates != dated and np.isfinite(times).any():
        wanted = "dates, such as 2005-01-31" if dated else "plain numbers"
        raise InputError(f"The model's times are {wanted}, but those in {name} are not.")
    return times


def parse_time_list(listed: str | Sequence[object], dated: bool, fitted: Array) -> tuple[float, ...]:
    """The TIMES parameter: times separated by commas, where "first..last" means every fitted time between."""
    items = [item for item in re.split("[,;]", listed) if item.strip()] if isinstance(listed, str) else listed
    times: list[float] = []
    for item in items:
        if isinstance(item, str) and ".." in item:
            first, last = times_like_model(item.split("..", 1), dated, "TIMES")
            between = fitted[(fitted >= first) & (fitted <= last)].tolist()
            if not between:
                raise InputError(f"No fitted time lies in '{item.strip()}' of TIMES.")
            times += between
        elif dated:
            times += times_like_model([item], dated, "TIMES").tolist()
        else:
            times += parse_list(str(item), "TIMES")
    if not np.isfinite(times).all():
        raise InputError("TIMES holds an entry that is not a time.")
    return tuple(dict.fromkeys(times))


def time_label(time: float, dated: bool) -> str:
    """A time as it stands in band names and tables."""
    if not dated:
        return f"{time:.12g}"
    moment = EPOCH + timedelta(seconds=round(time * 86400))
    return moment.isoformat().removesuffix("T00:00:00")


def as_days(time: float, source: Source) -> float | None:
    """A time as days since 1970, if it is a date or seems to be a spreadsheet's."""
    if source.dated:
        return time
    return time - EPOCH_DAY_COUNT if are_day_counts([time], source.time_field) else None


def time_text(time: float, source: Source) -> str:
    """A time as reports and legends show it: a spreadsheet's count of days comes with its date."""
    days, own = as_days(time, source), time_label(time, source.dated)
    return own if days is None or source.dated else f"{time_label(days, True)} ({own})"


def place_text(height: float | None, time: float | None, source: Source) -> str:
    """Any level and any time in words."""
    level = "" if height is None else f"{source.height_field or 'level'} {height:.12g}"
    return ", ".join(filter(None, [level, "" if time is None else time_text(time, source)]))


def time_column(times: Sequence[float | None], dated: bool) -> Array:
    """Dates as text, and other times as numbers."""
    if dated:
        return np.array(["" if time is None else time_label(time, True) for time in times], str)
    return np.array(times, float)
