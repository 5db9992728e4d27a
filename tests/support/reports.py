"""What every report must be like, to be sent to a client as it is."""

import html
import re
from functools import cache

from .released import algorithms

APPENDIX = '<details class="appendix">'
# The literature's words, which happen to be parameters too.
COMMON_WORDS = {"CRS", "MAF"}


@cache
def _parameters():
    return {each.name() for algorithm in algorithms() for each in algorithm.parameterDefinitions()} - COMMON_WORDS


def main_text(page):
    """The words of a report before its appendix, with a line for each paragraph and cell."""
    return html.unescape(re.sub(r"<[^>]*>", "\n", page.partition("<body>")[2].partition(APPENDIX)[0]))


def assert_fit_for_a_client(page):
    assert re.search(r'</h1>\s*<p class="(verdict|warning)">', page)
    text = main_text(page)
    named = _parameters().intersection(re.findall(r"\b[A-Z][A-Z_]+\b", text))
    assert not named, named
    inner = re.findall(r"\w+_\w+|\d+e[+-]\d+|\b(?:nan|inf|None(?! was))\b", text)
    assert not inner, inner
    assert_digits(text, 4)
    assert_digits(" ".join(re.findall(r'<p class="verdict">(.*?)</p>', page)), 3)


def assert_digits(text, most):
    """No decimal fraction has more significant digits, but for coordinates, detection limits and measurements."""
    estimates = re.sub(r"\([\d.]+, [\d.]+\)|limit, [\d.]+|measurements from \S+ to \S+", "", text)
    long = [each for each in re.findall(r"\d+\.\d+", estimates) if len(each.replace(".", "").lstrip("0")) > most]
    assert not long, long
