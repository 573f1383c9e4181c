"""LaTeX as MathML, which browsers draw without scripts or a network."""

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

from calib.expressions import plain_text

_TEXT = re.compile(r"\\text\{((?:\\[a-z]+\{\}|\\.|[^{}\\])*)\}")


def mathml(latex: str) -> str:
    """The converter neither reads nor writes escapes, so text goes round it and is escaped here."""
    texts: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        texts.append(plain_text(match[1]))
        return rf"\text{{{len(texts) - 1}}}"

    def write(element: Element) -> str:
        text = element.text or ""
        text = texts[int(text)].replace(" ", "\u00a0") if element.tag == "mtext" else unescape(text)
        keys = "".join(f' {key}="{escape(value)}"' for key, value in element.attrib.items() if key != "xmlns")
        return f"<{element.tag}{keys}>{escape(text)}{''.join(map(write, element))}</{element.tag}>"

    try:
        return write(convert_to_element(_TEXT.sub(set_aside, latex), display="block"))
    except RecursionError:
        return f"<code>{escape(latex)}</code>"
