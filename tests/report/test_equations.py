from calib.report.document import Document
from calib.report.typesetting import typeset


def test_an_equation_keeps_every_letter_when_its_outlines_are_shared():
    """The outline of a space is an empty element, and what follows it must not go with it."""
    document = Document(None, None)
    document.section("Equations")
    for latex in (r"\text{if } a < b", r"\text{if } a < c"):
        document.equation(latex, "", "", "")
        assert document.sections[0].blocks[-1]["svg"].count("<use") == typeset(latex).count("<use")
