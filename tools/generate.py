"""Write the files that follow from the declarations: `make generate`. A test fails while one is stale.

calib/__init__.pyi gives editors and type checkers the keywords of the public functions. manual.py makes
the manual's pages of options and cautions.
"""

import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path
from typing import get_type_hints

import calib
from calib.models import ModelLike
from calib.specimens import DataLike

ROOT = Path(__file__).parents[1]
HEADER = '''"""The typed interface. Written by `make generate` from calib/options: do not edit."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Any, Literal

from pandas import DataFrame

from calib.core.errors import AnalysisError, InputError
from calib.models import ModelLike
from calib.specimens import DataLike
'''


def annotation(kind: object, imports: set[str]) -> str:
    def short(name: re.Match[str]) -> str:
        if name[1].startswith("calib"):
            imports.add(f"from {name[1]} import {name[2]}")
        return name[2]

    text = inspect.formatannotation(kind)
    for name, alias in {"DataLike": DataLike, "ModelLike": ModelLike}.items():
        text = text.replace(inspect.formatannotation(alias), name)
    text = re.sub(r"\b([a-z_]+(?:\.[a-z_]+)*)\.([A-Z]\w*)", short, text)
    if wrapped := re.fullmatch(r"(Optional|Union)\[(.*)\]", text):
        parts = re.split(r", (?![^\[]*\])", wrapped[2]) + (["None"] if wrapped[1] == "Optional" else [])
        return " | ".join(parts).replace("NoneType", "None")
    return text


def stub() -> str:
    imports: set[str] = set()
    functions = []
    for name in calib.__all__:
        function = getattr(calib, name)
        if not inspect.isfunction(function):
            continue
        hints, parts = get_type_hints(function), []
        for parameter in inspect.signature(function).parameters.values():
            if parameter.kind is parameter.KEYWORD_ONLY and "*" not in parts:
                parts.append("*")
            default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
            parts.append(f"{parameter.name}: {annotation(hints[parameter.name], imports)}{default}")
        about = (inspect.getdoc(function) or "").split("\n\n")[0]
        returned = annotation(hints["return"], imports)
        functions.append(f'def {name}({", ".join(parts)}) -> {returned}:\n    """{about}"""\n')
    text = "\n".join([HEADER + "\n".join(sorted(imports)), f"\n__all__ = {calib.__all__!r}\n", *functions])
    for task in (["check", "--fix-only", "--quiet"], ["format"]):
        ruff = [sys.executable, "-m", "ruff", *task, "--stdin-filename", "calib/__init__.pyi"]
        text = subprocess.run(
            ruff, input=text, capture_output=True, encoding="utf-8", check=True, cwd=ROOT
        ).stdout
    return text


def generated() -> dict[Path, str]:
    manual = runpy.run_path(str(ROOT / "tools" / "manual.py"))  # tools/ is no package
    return {
        ROOT / "calib" / "__init__.pyi": stub(),
        ROOT / "docs" / "options.md": manual["options_page"](),
        ROOT / "docs" / "cautions.md": manual["cautions_page"](ROOT / "calib"),
    }


if __name__ == "__main__":
    for path, content in generated().items():
        path.write_text(content, encoding="utf-8")
