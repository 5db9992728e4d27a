"""Dates without separators, with a month's name or with a short year, rewritten with the full year in digits."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime

from ..support.errors import InputError
from ..support.work import Progress

# In English, German, French, Spanish, Italian and Dutch. A month may be shortened to any start that is its alone.
_MONTHS = (
    "january januar janvier enero gennaio januari jänner",
    "february februar février febrero febbraio februari",
    "march märz mrz mars marzo maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio mei",
    "june juni juin junio giugno",
    "july juli juillet julio luglio",
    "august août agosto augustus",
    "september septembre septiembre settembre",
    "october oktober octobre octubre ottobre",
    "november novembre noviembre",
    "december dezember décembre diciembre dicembre",
)
_NAME = r"(?P<month>[^\W\d_]{3,})"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_GAP = r"[-/., ]*"
_REST = r"(?P<rest>[T ]+\d{1,2}:.*)?"
_NAMED = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_DAY}{_GAP}{_NAME}{_GAP}(?P<year>\d{{4}}|\d\d){_REST}",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]+(?P<year>\d{{4}}|\d\d){_REST}",
        rf"(?P<year>\d{{4}}){_GAP}{_NAME}{_GAP}{_DAY}{_REST}",
        rf"{_NAME}{_GAP}(?P<year>\d{{4}})",
    )
]
_SHORT_YEAR = re.compile(rf"(\d{{1,2}})[-/.](\d{{1,2}})[-/.](\d\d){_REST}")
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_OTHER_CODES = {"%d%m%Y": 8, "%m%d%Y": 8, "%y%m%d": 6, "%Y%j": 7}
# A reading that spreads the dates over this many times as long as another does not fit.
SPREAD = 10


def with_month_in_digits(text: str) -> str:
    """2021-01-28 for 28-Jan-2021, January 28, 2021 and their like. Other text stays as it is."""
    match = next(filter(None, (pattern.fullmatch(text) for pattern in _NAMED)), None)
    if match is None:
        return text
    word = match["month"].casefold()
    months = [month for month, names in enumerate(_MONTHS, 1) if f" {word}" in f" {names}"]
    if len(months) != 1:
        return text
    parts = match.groupdict()
    return f"{_full_year(int(parts['year']))}-{months[0]}-{parts.get('day', 1)}{parts.get('rest') or ''}"


def _full_year(year: int) -> int:
    """As POSIX has it, 69 is 1969 and 68 is 2068."""
    if year >= 100:
        return year
    return year + (1900 if year >= 69 else 2000)


def with_full_years(texts: Sequence[str], name: str, progress: Progress) -> list[str]:
    """The texts with four digits for the year of dates such as 28/01/21, if the column shows where the year is."""
    matches = [match for match in map(_SHORT_YEAR.fullmatch, texts) if match]
    if not matches:
        return list(texts)
    year_first = _span(matches, 1, 2, 3)
    year_last = [span for span in (_span(matches, 3, 2, 1), _span(matches, 3, 1, 2)) if span is not None]
    example = matches[0]
    if year_first is not None and year_last:
        first, last = _full_year(int(example[1])), _full_year(int(example[3]))
        if year_first <= SPREAD * min(year_last):
            raise InputError(
                f"The date '{example[0]}' in {name} can be read two ways: in {first} or in {last}. Write dates as "
                "year-month-day, with four digits for the year."
            )
        progress.warn(
            f"'{example[0]}' in {name} is read as a date in {last}. If it is in {first}, write years in full."
        )
    full = {}
    for match in matches:
        if year_last or year_first is None:
            date = f"{match[1]}/{match[2]}/{_full_year(int(match[3]))}"
        else:
            date = f"{_full_year(int(match[1]))}-{match[2]}-{match[3]}"
        full[match[0]] = date + (match["rest"] or "")
    return [full.get(text, text) for text in texts]


def _span(matches: Sequence[re.Match[str]], year: int, month: int, day: int) -> int | None:
    """The days from the first date to the last if these groups hold their parts; None if that gives no dates."""
    try:
        dates = [datetime(_full_year(int(each[year])), int(each[month]), int(each[day])) for each in matches]
    except ValueError:
        return None
    return (max(dates) - min(dates)).days


def compact_dates(numbers: Sequence[float]) -> list[datetime] | None:
    """The moments that numbers such as 20210131 or 202101311400 stand for, if they all do."""
    digits = len(f"{numbers[0]:.0f}") if numbers else 0
    return _decoded(numbers, _COMPACT[digits], digits) if digits in _COMPACT else None


def are_day_counts(numbers: Sequence[float], name: str) -> bool:
    """A spreadsheet shows a date as its count of days if the cell has lost its format."""
    return bool(
        numbers and re.search("dat|fecha", name, re.IGNORECASE) and 20_000 < min(numbers) <= max(numbers) < 60_000
    )


def warn_of_date_codes(numbers: Sequence[float], name: str, progress: Progress) -> None:
    """Warn of plain numbers that may be dates in a code that cannot be told, such as 31012021 or 44227."""
    if are_day_counts(numbers, name):
        progress.warn(
            f"The times in {name}, such as {numbers[0]:g}, are read as plain numbers. They look like a spreadsheet's "
            "count of days, so legends and reports add the dates. For dates in the tables too, format the cells as "
            "dates."
        )
    if len(numbers) < 2 or min(numbers) < 100_000 or not has_jumps(numbers):
        return
    # One slip, such as 20210231, keeps a column from being read as dates.
    mostly_compact = 2 * sum(bool(compact_dates([number])) for number in numbers[:100]) > len(numbers[:100])
    if mostly_compact or any(_decoded(numbers, layout, digits) for layout, digits in _OTHER_CODES.items()):
        progress.warn(
            f"The times in {name}, such as {numbers[0]:.0f}, are read as plain numbers. If they are dates, write them "
            "as 2005-01-31."
        )


def has_jumps(codes: Sequence[float]) -> bool:
    """Whether more than the last two digits change, as from 20210131 to 20210201. Until then codes count evenly."""
    return len({code // 100 for code in codes}) > 1


def _decoded(numbers: Sequence[float], layout: str, digits: int) -> list[datetime] | None:
    moments = []
    for number in numbers:
        code = f"{number:0{digits}.0f}"
        try:
            moment = datetime.strptime(code, layout)
        except ValueError:
            return None
        if number % 1 or not 1800 <= moment.year <= 2100 or moment.strftime(layout) != code:
            return None
        moments.append(moment)
    return moments
