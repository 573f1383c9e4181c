"""The `calib` command: argument handling and printing only.

`calib` imports each function on first use, so `calib --help` loads nothing heavy.
"""

import os
import sys
from collections.abc import Sequence

import typer

from calib.cli import analyses, data, mechanics, study
from calib.cli.flags import as_flag
from calib.cli.output import print_json, printable
from calib.core.console import spell_out_what_cannot_be_printed
from calib.core.errors import AnalysisError, InputError
from calib.core.wording import worded

app = typer.Typer(
    help="From test data to safety factors. Start with: calib run wang2017",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _module in (study, analyses, mechanics):
    app.add_typer(_module.app)
app.add_typer(data.app, name="data")


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"calib {version('cfst-calib')}")
        raise typer.Exit


@app.callback()
def _common(
    version: bool = typer.Option(
        False, "--version", callback=_version, is_eager=True, help="Print the version."
    ),
) -> None:
    pass


def main(arguments: Sequence[str] | None = None) -> None:
    """Exit with 0 when done, 2 on bad input, 3 when the analysis gave no trustworthy answer."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    spell_out_what_cannot_be_printed(every_encoding=True)  # a file's name may not even be Unicode
    try:
        with worded(as_flag):
            app(words, prog_name="calib")
    except (InputError, AnalysisError) as error:
        bad_input = isinstance(error, InputError)
        if "--json" in words:
            print_json({"status": "bad input" if bad_input else "failed", "error": str(error)})
        print(
            f"{'Error' if bad_input else 'No trustworthy answer'}: {printable(str(error))}", file=sys.stderr
        )
        sys.exit(2 if bad_input else 3)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
