"""Equations as SVG outlines.

MathML would be smaller, but a browser without a mathematical font draws it with roots and brackets that
do not stretch, which changes what a formula seems to say.
"""

import re
from functools import lru_cache
from html import escape, unescape
from xml.etree.ElementTree import Element

import ziamath
from latex2mathml.converter import convert_to_element

from calib.expressions import plain_text

MOST_CHARACTERS = 1500
MOST_LEVELS = 8  # of brackets, fractions, roots and powers; each one doubles the time taken

_TEXT = re.compile(r"\\text\{((?:\\[a-z]+\{\}|\\.|[^{}\\])*)\}")


@lru_cache(maxsize=1024)
def typeset(latex: str) -> str | None:
    """SVG, or None for a formula that is better shown as it was written."""
    outside_the_font = max(latex) > "\u2bff"
    if len(latex) > MOST_CHARACTERS or outside_the_font:
        return None
    texts: list[str] = []  # the converter neither reads nor writes escapes, so text goes round it

    def set_aside(match: re.Match[str]) -> str:
        texts.append(plain_text(match[1]))
        return rf"\text{{{len(texts) - 1}}}"

    try:
        root = convert_to_element(_TEXT.sub(set_aside, latex), display="block")
        return ziamath.Math(_mathml(root, texts), size=17).svg() if _levels(root) <= MOST_LEVELS else None
    except RecursionError:
        return None


def _levels(element: Element) -> int:
    nests = element.tag in ("mfrac", "msqrt", "msup") or any(child.get("fence") for child in element)
    return nests + max(map(_levels, element), default=0)


def _mathml(element: Element, texts: list[str]) -> str:
    text = element.text or ""
    text = texts[int(text)].replace(" ", "\u00a0") if element.tag == "mtext" else unescape(text)
    keys = "".join(f' {key}="{escape(value)}"' for key, value in element.attrib.items() if key != "xmlns")
    children = "".join(_mathml(child, texts) for child in element)
    return f"<{element.tag}{keys}>{escape(text)}{children}</{element.tag}>"
