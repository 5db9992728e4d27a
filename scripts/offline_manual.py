"""The manual as plain HTML pages for the plugin's zip, made with nothing but Python.

It knows the Markdown that the manual uses: headings, paragraphs, flat lists, tables, fenced code, links, pictures and
emphasis. The tests compare each page with what MkDocs's own converter makes of it.
"""

import re
import unicodedata
from collections.abc import Iterator
from html import escape
from pathlib import Path

STYLE = """
body{font:16px/1.5 system-ui,sans-serif;color:#222;background:#fff;max-width:58em;margin:1.5em auto;padding:0 1em}
h2{margin-top:1.8em;border-bottom:1px solid #ddd}a{color:#31688e}img{max-width:100%}
table{border-collapse:collapse;margin:1em 0}
th,td{padding:.3em .9em .3em 0;text-align:left;vertical-align:top;border-bottom:1px solid #e4e4e4}
code{font-size:.9em}pre{background:#f4f6f8;padding:.8em;overflow-x:auto}
"""
# The site fills these lines from the Python API's docstrings, which a user of the plugin does not need.
DOCSTRINGS = ":::"
LIST_ITEM = r"^(?:-|\d+\.) "
INLINE = re.compile(
    r"\\(?P<escaped>[*|\[\]])"
    r"|(?P<entity>&\w+;)"
    r"|`(?P<code>[^`]+)`"
    r"|!\[(?P<caption>[^\]]*)\]\((?P<picture>[^)]+)\)"
    r"|\[(?P<label>[^\]]+)\]\((?P<target>[^)]+)\)"
    r"|\*\*(?P<strong>.+?)\*\*"
    r"|\*(?P<emphasis>\S.*?)\*"
    r"|(?P<sign>[<>&])",
    re.DOTALL,
)


def inline(text: str) -> str:
    return INLINE.sub(_inline_element, text)


def _inline_element(found: re.Match) -> str:
    if found["code"]:
        return f"<code>{escape(found['code'])}</code>"
    if found["picture"]:
        return f'<img alt="{escape(found["caption"])}" src="{escape(found["picture"])}">'
    if found["target"]:
        target = re.sub(r"\.md(?=#|$)", ".html", found["target"])
        return f'<a href="{escape(target)}">{inline(found["label"])}</a>'
    if found["strong"]:
        return f"<strong>{inline(found['strong'])}</strong>"
    if found["emphasis"]:
        return f"<em>{inline(found['emphasis'])}</em>"
    return found["entity"] or escape(found["escaped"] or found["sign"])


def anchor(heading: str) -> str:
    plain = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    words = re.sub(r"[^\w\s-]", "", plain).strip().lower()
    return re.sub(r"[\s-]+", "-", words)


def _row(line: str, tag: str) -> str:
    cells = re.split(r"(?<!\\)\|", line)[1:-1]
    return "<tr>" + "".join(f"<{tag}>{inline(cell.strip())}</{tag}>" for cell in cells) + "</tr>"


def _block(text: str) -> str:
    if text.startswith("#"):
        marks, heading = text.split(" ", 1)
        return f'<h{len(marks)} id="{anchor(heading)}">{inline(heading)}</h{len(marks)}>'
    if text.startswith("|"):
        header, _rule, *rows = text.splitlines()
        body = "\n".join(_row(row, "td") for row in rows)
        return f"<table><thead>{_row(header, 'th')}</thead><tbody>{body}</tbody></table>"
    if re.match(LIST_ITEM, text):
        tag = "ul" if text.startswith("-") else "ol"
        items = re.split(LIST_ITEM, text, flags=re.MULTILINE)[1:]
        return f"<{tag}>" + "\n".join(f"<li>{inline(item.strip())}</li>" for item in items) + f"</{tag}>"
    return f"<p>{inline(text)}</p>"


def to_html(markdown: str) -> str:
    blocks = []
    # Text and code alternate between the fences.
    for index, part in enumerate(re.split(r"^```\w*\n", markdown, flags=re.MULTILINE)):
        if index % 2:
            blocks.append(f"<pre><code>{escape(part)}</code></pre>")
        else:
            texts = [text.strip() for text in part.split("\n\n")]
            blocks += [_block(text) for text in texts if text and not text.startswith(DOCSTRINGS)]
    return "\n".join(blocks)


def manual_files(docs: Path) -> Iterator[tuple[str, bytes]]:
    """The name and the content of each page and picture."""
    for picture in sorted(docs.glob("images/*.png")):
        yield f"images/{picture.name}", picture.read_bytes()
    for source in sorted(docs.rglob("*.md")):
        name = source.relative_to(docs).with_suffix(".html")
        markdown = source.read_text("utf-8")
        title = markdown.splitlines()[0].removeprefix("# ")
        home = "../" * (len(name.parts) - 1) + "index.html"
        page = (
            f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>\n'
            f'<meta name="viewport" content="width=device-width"><style>{STYLE}</style></head>\n'
            f'<body><nav><a href="{home}">The spvine manual</a></nav>\n{to_html(markdown)}\n</body></html>\n'
        )
        yield name.as_posix(), page.encode()
