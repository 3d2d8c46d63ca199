"""The base of every step's parameters."""

import os
import re
import types
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, field_validator
from pydantic import ValidationInfo as Info

from flowcore.model.errors import InputError, suggestion

_TYPE_NAMES = ("bool", "float", "int", "str")
_WHOLE = re.compile(r"[-+]?[0-9]{1,9}(\.[0-9]*)?[eE]\+?[0-9]")


class Text(str):
    """A value as it was written, with the folder that a path in it is relative to."""

    folder: Path

    def __new__(cls, text: str, folder: Path = Path()) -> "Text":
        self = super().__new__(cls, text)
        self.folder = folder
        return self

    def items(self) -> list["Text"]:
        return [Text(item.strip(), self.folder) for item in self.split(",")]


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 (Path.exists raises on a name that is too long)


def _locate(text: str) -> Path:
    folder: Path = getattr(text, "folder", Path())
    path = folder / os.path.expanduser(text)  # noqa: PTH111 (Path's raises on an unknown user)
    from_windows = folder / text.replace("\\", "/")
    return from_windows if not _exists(path) and _exists(from_windows) else path


def existing(path: Path) -> Path:
    try:
        if path.exists():
            if not (path.is_file() or path.is_dir()):
                raise InputError(f"'{path}' is not a regular file; save its contents to one")
            if not os.access(path, os.R_OK):
                raise InputError(f"'{path}' may not be read; check its permissions")
            return path.absolute()
        beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as error:
        raise InputError(f"cannot open '{path}': {error.strerror}") from None
    hint = suggestion(path.name, beside)
    raise InputError(f"there is no file '{path}'{hint if 'mean' in hint else ''}")


InputFile = Annotated[Path, AfterValidator(existing)]
"""A file or folder that must exist. Its contents count as part of the step's input."""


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


def _adapt_items(items: Sequence[Any], annotation: Any) -> list[Any]:
    members = [member for member in get_args(annotation) if member is not Ellipsis]
    if len(members) == 1:
        members *= len(items)
    return [*map(_adapt, items, members), *items[len(members) :]]


def _adapt_text(text: str, options: list[Any]) -> Any:
    for option in options:
        words = get_args(option) if get_origin(option) is Literal else ()
        if found := [word for word in words if str(word).lower() == text.lower()]:
            return text if text in words else found[0]
    if options == [int] and _WHOLE.fullmatch(text):
        return float(text)
    if Path in options:
        path = _locate(text)
        others = [option for option in options if option is not Path and not _is_sequence(option)]
        numeric = text.strip()[:1] in tuple("0123456789+-.") and not path.suffix[1:2].isalpha()
        found_here = _exists(path) and not (numeric and text[0] != "." and path.is_dir())
        if not others or found_here or (float in options and not numeric):
            return path
    return text


def _adapt(value: Any, annotation: Any) -> Any:
    """Give a value as users write it the form that ``annotation`` expects."""
    options = list(_alternatives(annotation))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        if bool not in options:
            raise InputError(f"{str(value).lower()} is not a valid value here")
        return value
    sequences = [option for option in options if _is_sequence(option)]
    if sequences and isinstance(value, str | Path | int | float):
        items: list[Any] = [value]
        takes_paths = any(Path in _alternatives(m) for m in (annotation, *get_args(sequences[0])))
        if isinstance(value, str) and not (takes_paths and _exists(_locate(value))):
            items = Text(value, getattr(value, "folder", Path())).items()
        if len(items) > 1 or len(sequences) == len(options):
            value = items
    if sequences and isinstance(value, list | tuple):
        return _adapt_items(value, sequences[0]) if len(sequences) == 1 else value
    if isinstance(value, dict) and len(options) == 1 and get_origin(options[0]) is dict:
        return {key: _adapt(item, get_args(options[0])[1]) for key, item in value.items()}
    return _adapt_text(value, options) if isinstance(value, str) else value


class Params(BaseModel):
    """Subclass this, and give every field a description. Unknown names and NaN are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _as_written(cls, value: Any, info: Info) -> Any:
        return _adapt(value, cls.model_fields[str(info.field_name)].annotation)


def explain(
    error: ValidationError,
    model: type[Params],
    owner: str,
    given: Mapping[str, Any],
    typed: Mapping[str, str] | None = None,
) -> dict[str | None, str]:
    """One message for each parameter at fault. The key None holds a fault of them together.

    ``typed`` holds the names by which the user knows some of the parameters.
    """
    messages: dict[str | None, str] = {}
    # Of the failed alternatives of a union, the one that we worded ourselves says most.
    for item in sorted(error.errors(), key=lambda item: item["type"] != "value_error"):
        name = str(item["loc"][0]) if item["loc"] else None
        known_as = (typed or {}).get(name or "")
        subject = (known_as or f"{owner}: {name}") + "".join(
            f" item {part + 1}" if isinstance(part, int) else f" {part}"
            for part in item["loc"][1:]
            if isinstance(part, int) or (part.isidentifier() and part not in _TYPE_NAMES)
        )
        problem = item["msg"].removeprefix("Value error, ")
        if name is None:
            message = f"{owner}: {problem}"
        elif name not in model.model_fields:
            message = f"{owner} has no parameter '{name}'{suggestion(name, model.model_fields)}"
        elif name not in given:
            message = f"{owner} needs '{known_as or name}': {model.model_fields[name].description}"
        elif item["type"] == "value_error":
            message = f"{subject}: {problem}"
        elif item["type"] == "missing":
            message = f"{subject} is missing: {model.model_fields[name].description}"
        elif item["type"] == "extra_forbidden":
            message = f"{subject} is not a known name: {model.model_fields[name].description}"
        else:
            wanted = re.sub(r"^\w+ should", "it should", problem).partition(", unable")[0]
            found = item["input"]
            shown = f"{found:g}" if isinstance(found, float) else repr(str(found)[:60])
            message = f"{subject} is {shown}, but {wanted}"
        messages.setdefault(name, message)
    return messages


def input_files(value: Any) -> Iterator[Path]:
    """Every path among validated parameters."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel):
        yield from input_files(dict(value))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from input_files(item)
