"""From the library's keys to the reader's words.

Results speak in the names that a user types: `phi_c`, `annex-d`, `wang2017-circular`. Every sentence, caption
and cell of the report passes through `Words` on its way to the page, which gives it titles and symbols and
sets apart as code what the reader is told to type. Exported files get their names and keys before that.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from pathlib import PurePath

from markupsafe import Markup, escape

from calib.core import symbols
from calib.core.files import bundled
from calib.core.schema import read_toml
from calib.models import Model
from calib.specimens.sets import registry
from calib.study import Finished, Study
from calib.study.analyses import ANALYSES
from calib.study.schema import Data

_KEYS = {key for analysis in ANALYSES.values() for key in analysis.task.model_fields} | {*Data.model_fields}
_TYPED = re.compile(
    r"`([^`]+)`"
    r'|(\b\w+ = (?:"[^"]*"|\{ [^{}]* \}|\[[^\[\]]*\]|true\b|false\b)'
    rf"|\b(?:{'|'.join(sorted(_KEYS - {'beta'}))}) = \d+(?:\.\d+)?"
    r"|\bcalib (?:data \w+|init|run)\b)"
)
_RAISED: dict[int, int | None] = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+")
_REWORDED: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"\b(annex-d|mc|bayes|aisi)\b(?![-.]\w)": lambda m: symbols.METHODS[m[1]],
    r"(?<=\b[Bb]y )form\b|\bform(?= takes| misjudges)": "FORM",
    r"(?:(?<=β )by|^By) programme\b": lambda m: f"{'for' if m[0][0] == 'b' else 'For'} a new programme",
    r"(?:\*\*|\^)(\d)\b(?!\.\d)": lambda m: m[1].translate(_RAISED),
    r"\bDataFrame, row \d+ \(([^()]*)\)": r"\1",
    r"\bDataFrame\b": "The table",
    r"\*\*": "^",
    r"(?<=[\w)]) ?\* ?(?=[\w(])(?<!M\* )": "·",
    r"\b(\d(?:\.\d+)?)e([-+])0*(\d+)\b": lambda m: f"{m[1]}×10{(m[2] + m[3]).translate(_RAISED)}",
    r"(?<![^\s(])-(?=\d)": "−",
    r"\bgive β: mean (?=\d)": "give a mean β of ",
    r"\ba mean β (?=\d)": "a mean β of ",
    r"\bsqrt(?=\()": "√",
    r"^(gumbel|weibull)$": lambda m: m[0].capitalize(),
    r"\bhave a blank fc_type\b": "state no type of concrete strength",
    r" by rule en1992: ": " by ",
    r" by rule programmes: ": " by matching programmes: ",
    r"\bsource_listed\b": "the table of laboratories",
}
_WITHOUT_KEYS = {
    "left out by `where`": "left out by the condition",
    "left out by `exclude`": "of programmes left out",
    "`bias` chooses the estimator": "To choose another, set `bias` in the study",
}


def method_name(key: str) -> str:
    return symbols.METHODS.get(key, key)


def the_method(key: str) -> str:
    """As the subject of a sentence."""
    return "the new-programme method" if key == "programme" else method_name(key)


def capital(text: str) -> str:
    """With a capital, unless it starts with a symbol."""
    first = re.match(r"[a-z]{3,}\b(?![-_.]\w)|(?:a|by|in|no|of|on) ", text)
    return text[0].upper() + text[1:] if first and first[0] not in symbols.GREEK else text


class Words:
    def __init__(self, study: Study) -> None:
        models = dict(study.inputs.models)
        self.models = _short_titles(models)
        for name, cell in study.plan.fits.items():
            self.models[name] = f"{self.models.get(cell.models[0], cell.models[0])}, refitted as {name}"
        self._whole = {name: title_of(model) for name, model in models.items()}
        self.data = {name: _data_title(name, study) for name in study.inputs.sources}
        self.subjects = _subject_titles(study, self, models)
        self.names = {name for m in models.values() for name in (*m.inputs, *m.equations, *m.values)}
        self._cells = self.models | {model.name: self.models[name] for name, model in models.items()}
        self._cells |= {f"{name}-refit": f"{title}, refitted" for name, title in self._cells.items()}
        # A name that could be an ordinary word is replaced only where a phrase shows it to be a name.
        self._phrases = {key: f"“{title}”" for key, title in self._cells.items() if re.search(r"[-\d]", key)}
        for name in study.plan.fits:
            self._phrases.pop(name, None)
        for name, title in self.data.items():
            self._phrases |= {
                f"{rows} of {name}": f"{rows} of “{title}”" for rows in ("rows", "tests", "synthetic,")
            }
            self._phrases[f"Comparison on {name}"] = f"Comparison on “{title}”"
        self._phrases |= _WITHOUT_KEYS | _file_names(study)
        spelt_out = [name for name in self.names if "_" in name and not symbols.split(name, self.names)]
        self._spelt_out = re.compile(rf"\b(?:{'|'.join(spelt_out) or '(?!)'})\b")
        self._fits = {name: self._refit(name, study) for name in study.plan.fits}
        for name, entry in registry().sets.items():
            self._phrases[f"{name}.csv"] = f"“{entry.description}”"
        for _, name in study.inputs.attachments:
            for article in ("", "the "):
                self._phrases[f"{article}design space {PurePath(name).stem}"] = "the design space"
        self._phrases |= {f.title: self.briefly(f) for f in study.cells if f.cell.kind != "joint"}
        longest_first = "|".join(map(re.escape, sorted(self._phrases, key=len, reverse=True)))
        self._pattern = re.compile(rf"(?<![\w/-])(?:{longest_first})(?![\w/-]|\.\w)")

    def subject(self, finished: Finished) -> str:
        """The model and the rows of a cell."""
        if len(finished.cell.models) > 1:
            return f"{len(finished.cell.models)} models on {self.rows(finished)}"
        return self.subjects[finished.cell.subject]

    def briefly(self, finished: Finished) -> str:
        title, short = self.subject(finished), self.models[finished.cell.models[0]]
        return short if title == self._whole.get(finished.cell.models[0]) else title

    def _refit(self, name: str, study: Study) -> str:
        """A fit goes by its name only if its model has others."""
        model = study.plan.fits[name].models[0]
        alone = sum(cell.models[0] == model for cell in study.plan.fits.values()) == 1
        return f"{self.models.get(model, model)}, refitted" if alone else name

    def fit(self, name: str) -> str:
        return self._fits.get(name, name)

    def caption(self, text: str) -> str:
        """One that ends in the name of some data or of a fit ends in its title."""
        what, colon, name = text.rpartition(": ")
        return f"{what}{colon}{self.data.get(name, self.fit(name))}" if colon else text

    def rows(self, finished: Finished) -> str:
        task = finished.cell.task
        data = f"“{self.data[task.data]}”" if task.data else task.evidence
        return ", ".join(filter(None, [data, task.screen and f"{task.screen} screen", task.where]))

    def name(self, key: str) -> str:
        """A model's title, if this is the name of one."""
        return self._cells.get(key, key)

    def _parts(self, text: str) -> Iterator[tuple[str, bool]]:
        """The text in order, each part with whether it is to be typed."""
        start = 0
        for typed in _TYPED.finditer(text := self._pattern.sub(lambda m: self._phrases[m[0]], text)):
            yield self._reworded(text[start : typed.start()]), False
            yield typed[1] or typed[2], True
            start = typed.end()
        yield self._reworded(text[start:]), False

    def _reworded(self, text: str) -> str:
        for pattern, words in _REWORDED.items():
            text = re.sub(pattern, words, text)
        return self._spelt_out.sub(lambda name: name[0].replace("_", " "), text)

    def pieces(self, text: str) -> Iterator[tuple[str, str]]:
        """What stands on the line, and any subscript after it."""
        for part, typed in self._parts(text):
            yield from [(part, "")] if typed else symbols.pieces(part, self.names)

    def plain(self, text: str) -> str:
        return "".join(
            part if typed else symbols.plain(part, self.names) for part, typed in self._parts(text)
        )

    def html(self, text: str) -> Markup:
        """Escaped: a user's text stays text."""
        return Markup(
            "".join(
                f"<code>{escape(part)}</code>" if typed else symbols.html(part, self.names)
                for part, typed in self._parts(text)
            )
        )


def _file_names(study: Study) -> dict[str, str]:
    """The data files without their folders, where that still tells them apart."""
    paths = {path for source in study.inputs.sources.values() for path in source.files}
    names = _first_distinct({path: [PurePath(path).name] for path in paths})
    return {path: name for path, name in names.items() if name != path}


def _first_distinct(choices: Mapping[str, Iterable[str]]) -> dict[str, str]:
    """For each key, the first of its choices that no other key offers; or else the key."""
    counts = Counter(choice for offered in choices.values() for choice in set(offered))
    return {key: next((c for c in offered if c and counts[c] == 1), key) for key, offered in choices.items()}


@cache
def _catalogued() -> dict[str, str]:
    return {read_toml(path)["title"]: path.stem for path in bundled("data", "models").glob("*.toml")}


def title_of(model: Model) -> str:
    """A model that extends one of the catalogue inherits its title, and must not pass for it."""
    if _catalogued().get(model.title, model.name) == model.name:
        return model.title
    return f"{model.name}, adapted from {model.title}"


def _short_titles(models: Mapping[str, Model]) -> dict[str, str]:
    """Of a title "Who: what", as little as tells the study's models apart."""
    choices = {}
    for name, model in models.items():
        title = title_of(model)
        who = title.partition(": ")[0]
        shaped = f"{who}, {model.shape}" if model.shape and who != title else ""
        choices[name] = [who, shaped, title, title and f"{title} ({model.name})", model.name]
    return _first_distinct(choices)


def _data_title(name: str, study: Study) -> str:
    table = study.plan.file.data.get(name)
    if table is None and name in registry().sets:
        return registry().sets[name].description.partition(": ")[0]
    return (table.title if table else "") or name


def _subject_titles(study: Study, words: Words, models: Mapping[str, Model]) -> dict[object, str]:
    """The model's title if it has one set of rows; or the first calibration's name; or the model and rows."""
    firsts = {f.cell.subject: f for f in reversed(study.cells) if len(f.cell.models) == 1}
    choices = {}
    for number, finished in enumerate(firsts.values()):
        model = finished.cell.models[0]
        whole = title_of(models[model]) if model in models else ""
        named = finished.cell.task.name if finished.cell.kind == "calibration" else ""
        choices[str(number)] = [whole, named, f"{words.models[model]} on {words.rows(finished)}"]
    found = _first_distinct(choices)
    return {
        subject: choices[key][-1] if found[key] == key else found[key]
        for subject, key in zip(firsts, choices, strict=True)
    }
