"""How an option is declared."""

from dataclasses import dataclass
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, Field

from calib.core.schema import Schema


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Positive: TypeAlias = Annotated[float, Field(gt=0)]
Count: TypeAlias = Annotated[int, BeforeValidator(_whole)]  # 1e6 is a whole number too
Several: TypeAlias = Annotated[list[str], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]


@dataclass(frozen=True)
class Usage:
    metavar: str = ""  # stands for the value in the help; choices are listed by themselves
    flag: str = ""  # if it is not the keyword with hyphens
    commas: bool = False  # on the command line, commas separate the items of a list
    file: str = ""  # it names a file, or a bundled one in this folder of data/


def declare(
    default: Any,
    metavar: str,
    text: str,
    *,
    flag: str = "",
    commas: bool = False,
    file: str = "",
    **limits: Any,
) -> Any:
    """A field of a schema. `limits` are pydantic's, such as `gt=0`."""
    field = Field(default, description=text, **limits)
    field.metadata.append(Usage(metavar, flag, commas, file))
    return field


def usages(schema: type[Schema]) -> dict[str, Usage]:
    """The schema's declared options, by keyword."""
    fields = schema.model_fields.items()
    return {name: usage for name, field in fields for usage in field.metadata if isinstance(usage, Usage)}


class Seeded(Schema):
    seed: Count = declare(0, "N", "Seed of every random draw.", ge=0)
