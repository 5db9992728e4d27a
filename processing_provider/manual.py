"""Where the manual's pages are, without a network."""

from pathlib import Path

PLUGIN = Path(__file__).resolve().parents[1]


def page_url(name: str) -> str:
    """The page that the zip brought, or in a checkout its source. `name` has no extension."""
    built = PLUGIN / "help" / f"{name}.html"
    source = PLUGIN / "docs" / f"{name}.md"
    return (built if built.exists() else source).as_uri()
