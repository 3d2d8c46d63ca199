"""The base of every step's parameters."""

import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, field_validator
from pydantic import ValidationInfo as Info

from flowcore.errors import InputError, suggestion


class Text(str):
    """A value as it was written, with the folder that a path in it is relative to."""

    folder: Path

    def __new__(cls, text: str, folder: Path = Path()) -> "Text":
        self = super().__new__(cls, text)
        self.folder = folder
        return self

    def items(self) -> list["Text"]:
        return [Text(item.strip(), self.folder) for item in self.split(",")]


def _existing(path: Path) -> Path:
    try:
        if path.exists():
            return path.absolute()
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise InputError(f"cannot open '{path}': {error.strerror}") from None
    hint = suggestion(path.name, beside)
    raise InputError(f"there is no file '{path}'{hint if 'mean' in hint else ''}")


InputFile = Annotated[Path, AfterValidator(_existing)]
"""A file that must exist. Its contents count as part of the step's input."""


def _alternatives(annotation: Any) -> Iterator[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif origin in (Union, types.UnionType):
        for member in get_args(annotation):
            yield from _alternatives(member)
    elif annotation is not type(None):
        yield annotation


def _is_sequence(annotation: Any) -> bool:
    kind = get_origin(annotation) or annotation
    return isinstance(kind, type) and issubclass(kind, tuple | list)


def _adapt(value: Any, annotation: Any) -> Any:
    """Give a value as users write it the form that ``annotation`` expects."""
    options = list(_alternatives(annotation))
    if isinstance(value, bool):
        if bool not in options:
            raise InputError(f"{str(value).lower()} is not a valid value here")
        return value
    if hasattr(value, "tolist"):
        value = value.tolist()
    sequences = [option for option in options if _is_sequence(option)]
    if sequences and isinstance(value, str | Path | int | float):
        text = Text(value, getattr(value, "folder", Path())) if isinstance(value, str) else None
        items: list[Any] = text.items() if text is not None else [value]
        if len(items) > 1 or len(sequences) == len(options):
            value = items
    if sequences and isinstance(value, list | tuple):
        members = [member for member in get_args(sequences[0]) if member is not Ellipsis]
        if len(set(map(repr, members))) == 1:
            return [_adapt(item, members[0]) for item in value]
    if Path in options and isinstance(value, str):
        path = getattr(value, "folder", Path()) / Path(value).expanduser()
        numeric = value.strip()[:1] in tuple("0123456789+-.") and not path.suffix[1:2].isalpha()
        if options == [Path] or path.is_file() or (float in options and not numeric):
            return path
    return value


class Params(BaseModel):
    """Subclass this, and give every field a description. Unknown names and NaN are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_written(cls, value: Any, info: Info) -> Any:
        return _adapt(value, cls.model_fields[str(info.field_name)].annotation)


def explain(
    error: ValidationError, model: type[Params], owner: str, given: Mapping[str, Any]
) -> dict[str | None, str]:
    """One message for each parameter at fault. The key None holds a fault of them together."""
    messages: dict[str | None, str] = {}
    # Of the failed alternatives of a union, the one that we worded ourselves says most.
    for item in sorted(error.errors(), key=lambda item: item["type"] != "value_error"):
        name = str(item["loc"][0]) if item["loc"] else None
        inner = "".join(
            f" item {part + 1}" if isinstance(part, int) else f" {part}"
            for part in item["loc"][1:]
            if isinstance(part, int) or (part.isidentifier() and part not in ("float", "int"))
        )
        if name is None:
            message = f"{owner}: {item['msg'].removeprefix('Value error, ')}"
        elif name not in model.model_fields:
            message = f"{owner} has no parameter '{name}'{suggestion(name, model.model_fields)}"
        elif name not in given:
            message = f"{owner} needs '{name}': {model.model_fields[name].description}"
        elif item["type"] == "value_error":
            message = f"{owner}: {name}{inner}: {item['msg'].removeprefix('Value error, ')}"
        elif item["type"] == "missing":
            message = f"{owner}: {name}{inner} is missing: {model.model_fields[name].description}"
        else:
            wanted = item["msg"].replace("Input should", "it should")
            message = f"{owner}: {name}{inner} is {str(item['input'])[:60]!r}, but {wanted}"
        messages.setdefault(name, message)
    return messages
