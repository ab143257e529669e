"""The pieces of an HTML page for print, with no scripts and no outside requests. All escape their text."""

from collections.abc import Iterable, Sequence
from html import escape

_STYLE = """
body{font:15px/1.45 system-ui,Helvetica,Arial,sans-serif;color:#1e222c;background:#fff;
max-width:52rem;margin:2rem auto;padding:0 1rem}
h1{font-size:1.7rem;margin:0}
h2{font-size:1.1rem;margin:1.5rem 0 .4rem;break-after:avoid}
h3{font-size:1rem;margin:.8rem 0 .3rem;break-after:avoid}
p{margin:.4rem 0}
.lead{font-size:1.15rem}
.small{color:#555b68;font-size:.85rem}
.flag{border:2px solid;padding:.2rem .6rem;font-weight:600;display:inline-block}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(17rem,1fr));gap:0 1rem}
.map>svg{width:100%;border:1px solid #d8dbe2;border-radius:6px}
section,tr,.map{break-inside:avoid}
table{border-collapse:collapse;width:100%}
td,th{padding:.2rem .5rem;border-bottom:1px solid #e3e5ea;text-align:left;overflow-wrap:anywhere}
.figure{text-align:right}
td.figure{white-space:nowrap}
th{overflow-wrap:normal;vertical-align:bottom}
.wide{overflow-x:auto}
.wide td:not(.figure){min-width:5rem}
.grid{font-size:.8rem}
.grid td,.grid th{padding:.2rem .3rem}
.bar{height:.8rem}
.bar,.grid td{print-color-adjust:exact;-webkit-print-color-adjust:exact}
@media (max-width:30rem){table{font-size:.72rem}td,th{padding:.2rem}
td.figure{white-space:normal;overflow-wrap:normal}}
@page{margin:15mm}
@media print{html{font-size:12px}body{margin:0;font-size:11px;max-width:none}}
"""


def paragraph(text: str | None, style: str = "", lead: str = "") -> str:
    """Nothing for no text. `lead` goes first, in bold."""
    start = f"<b>{escape(lead)}</b> " if lead else ""
    return f'<p class="{style}">{start}{escape(text)}</p>' if text else ""


def subheading(text: str) -> str:
    return f"<h3>{escape(text)}</h3>" if text else ""


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in items) + "</ul>"


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """The first two columns are text; any others are set as figures. The header may be empty."""

    def row(tag: str, values: Sequence[str]) -> str:
        cells = "".join(
            f'<{tag} class="{"" if at < 2 else "figure"}">{escape(value)}</{tag}>'
            for at, value in enumerate(values)
        )
        return f"<tr>{cells}</tr>"

    head = row("th", header) if header else ""
    body = "".join(row("td", values) for values in rows)
    return f'<div class="wide"><table>{head}{body}</table></div>'


def page(title: str, top: Iterable[str], sections: dict[str, str]) -> str:
    """`top` and the sections' contents are HTML. An empty section is left out."""
    head = (
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width">'
        f'<title>{escape(title)}</title><link rel="icon" href="data:,"><style>{_STYLE}</style>'
    )
    body = [
        f"<h1>{escape(title)}</h1>",
        *top,
        *(
            f"<section><h2>{escape(name)}</h2>{content}</section>"
            for name, content in sections.items()
            if content
        ),
    ]
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{"".join(body)}</body></html>\n'
