"""The base of the typed objects that travel along a flow."""

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import MISSING, dataclass, field, fields, replace
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self, TypeVar, cast

import numpy as np

from flowcore.model.arrays import Array, LazyArray
from flowcore.model.axis import Axis
from flowcore.model.errors import InputError, suggestion
from flowcore.model.services import supplied
from flowcore.model.state import State, as_words

if TYPE_CHECKING:
    import xarray
    from matplotlib.figure import Figure


G = TypeVar("G", bound="Gather")


def variable(*dims: str, unit: str = "1", optional: bool = False) -> Any:
    """Declare a field that holds an array, or a mapping from names to arrays of one shape.

    Each of ``dims`` is the name of an `Axis` field, or else of a plain dimension. A
    one-dimensional variable with the name of its dimension gives that dimension's coordinates.
    """
    return field(default=None if optional else MISSING, metadata={"dims": dims, "unit": unit})


class Variable(NamedTuple):
    name: str
    dims: tuple[str, ...]
    data: Array
    unit: str
    field: str

    @property
    def is_raw(self) -> bool:
        """Records of bytes along the last dimension, which tables and figures leave out."""
        return self.unit == "byte"


def _read_only(data: Any) -> Any:
    if isinstance(data, Mapping):
        return MappingProxyType({name: _read_only(item) for name, item in data.items()})
    if isinstance(data, LazyArray):
        return data
    view = np.asarray(data).view()
    view.flags.writeable = False
    return view


def _rebuild(
    kind: type["Gather"], values: dict[str, Any], state: Mapping[str, str] | None = None
) -> "Gather":
    return knowing(kind(**values), state or {})


def knowing(gather: G, state: Mapping[str, str]) -> G:
    """The gather in this state. What its own fields tell stays as it is."""
    implied = as_words(gather.implied_state())
    state = {aspect: word for aspect, word in state.items() if aspect not in implied}
    if state != gather._known:
        gather = replace(gather)
        object.__setattr__(gather, "_known", state)
    return gather


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Gather:
    """Read-only arrays with their axes and units.

    Subclass it as ``@dataclass(frozen=True, kw_only=True, eq=False, repr=False)``. Fields are
    axes, arrays declared with `variable`, and attributes that JSON can hold.
    """

    kinds: ClassVar[dict[str, type["Gather"]]] = {}
    former_kinds: ClassVar[dict[str, tuple[type["Gather"], dict[str, str]]]] = {}
    former_bases: ClassVar[tuple[type["Gather"], ...]] = ()
    """Types that this one no longer derives from. Other packages' ports for those still take it."""
    # No field, so that a copy with other data, made by `replace`, claims nothing.
    _known: ClassVar[Mapping[str, str]] = MappingProxyType({})

    def __init_subclass__(cls) -> None:
        Gather.kinds[cls.kind()] = cls

    @classmethod
    def kind(cls) -> str:
        """The name under which this type is stored."""
        return f"{cls.__module__.partition('.')[0]}.{cls.__name__}"

    @classmethod
    def also_opens(cls, kind: str, *states: State) -> None:
        """Open results that were stored as another `kind` as this type, in these states."""
        Gather.former_kinds[kind] = cls, as_words(states)

    def __post_init__(self) -> None:
        for spec in fields(self):
            value = getattr(self, spec.name)
            if "dims" in spec.metadata and value is not None:
                object.__setattr__(self, spec.name, _read_only(value))
            elif isinstance(value, np.generic):
                object.__setattr__(self, spec.name, value.item())
        sizes = self.sizes
        for item in self.variables():
            expected = tuple(sizes.get(dim) for dim in item.dims)
            if item.is_raw:
                expected = (*expected[:-1], item.data.shape[-1])
            if item.data.shape != expected:
                raise ValueError(
                    f"{type(self).__name__}.{item.name} has shape {item.data.shape}, "
                    f"but its dimensions {item.dims} have sizes {expected}"
                )

    def __reduce__(self) -> tuple[Any, ...]:
        values = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        plain = {k: dict(v) if isinstance(v, Mapping) else v for k, v in values.items()}
        return _rebuild, (type(self), plain, dict(self._known))

    def known_state(self) -> dict[str, str]:
        """What is known to have been done to it: a word for each aspect. See `State`."""
        return dict(sorted({**self._known, **as_words(self.implied_state())}.items()))

    def implied_state(self) -> Iterable[State]:
        """Override this to give the states that follow from the type or its fields."""
        return ()

    def with_state(self, *states: State, like: "Gather | None" = None) -> Self:
        """A copy that is in the given states, and otherwise in its own or those of ``like``."""
        return knowing(self, (self if like is None else like).known_state() | as_words(states))

    def axes(self) -> dict[str, Axis]:
        """The axes, by the names of their fields."""
        values = {spec.name: getattr(self, spec.name) for spec in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, Axis)}

    def attributes(self) -> dict[str, Any]:
        """The fields that are neither axes nor arrays."""
        return {
            spec.name: copy.deepcopy(value)
            for spec in fields(self)
            if "dims" not in spec.metadata
            and not isinstance(value := getattr(self, spec.name), Axis)
        }

    def variables(self) -> Iterator[Variable]:
        """Every array that is present, under the name that it is stored by."""
        axes = self.axes()
        for spec in sorted(fields(self), key=lambda spec: spec.metadata.get("unit") == "byte"):
            value = getattr(self, spec.name)
            if "dims" not in spec.metadata or value is None:
                continue
            dims = tuple(axes[dim].name if dim in axes else dim for dim in spec.metadata["dims"])
            for name, data in (value if isinstance(value, Mapping) else {spec.name: value}).items():
                yield Variable(
                    name, dims, data, self.unit(name) or spec.metadata["unit"], spec.name
                )

    def unit(self, name: str) -> str | None:
        """Override this where the unit of a variable differs from one instance to another."""
        return None

    @property
    def sizes(self) -> dict[str, int]:
        sizes = {axis.name: axis.size for axis in self.axes().values()}
        for item in self.variables():
            dims = item.dims[:-1] if item.is_raw else item.dims
            for dim, size in zip(dims, item.data.shape, strict=False):
                sizes.setdefault(dim, size)
        return sizes

    def with_arrays(self, arrays: Mapping[str, Array], **changes: Any) -> Self:
        """A copy with the named variables, and any other fields, replaced."""
        for item in self.variables():
            data = arrays.get(item.name, item.data)
            if isinstance(getattr(self, item.field), Mapping):
                changes.setdefault(item.field, {})[item.name] = data
            else:
                changes[item.field] = data
        return replace(self, **changes)

    def take(self, dim: str, part: slice | Array) -> Self:
        """Part of the gather along one dimension. An axis can only be cut by a slice."""
        arrays = {
            item.name: item.data[(slice(None),) * item.dims.index(dim) + (part,)]
            for item in self.variables()
            if dim in item.dims
        }
        axes = {name: axis for name, axis in self.axes().items() if axis.name == dim}
        if isinstance(part, slice):
            axes = {name: axis.take(part) for name, axis in axes.items()}
        elif axes:
            raise TypeError(f"the axis '{dim}' is regular, so it can only be cut by a slice")
        return self.with_arrays(arrays, **axes).with_state(like=self)

    def in_memory(self) -> Self:
        """The same gather with every array read from disk."""
        read = {
            i.name: np.asarray(i.data) for i in self.variables() if isinstance(i.data, LazyArray)
        }
        return self.with_arrays(read).with_state(like=self) if read else self

    def beside(self, first: "Gather") -> Self:
        """Override this to fit an input to the first input of its step, before the step runs."""
        return self

    def made_from(self, inputs: Sequence["Gather"]) -> Self:
        """Override this to let a result take from the step's inputs what the step left unset."""
        return self

    def only(self, name: str) -> "Gather":
        """One variable, as ``id.result.variable`` names it in a flow."""
        known = {item.name: item for item in self.variables() if not item.is_raw}
        if name not in known:
            raise InputError(f"{type(self).__name__} has no '{name}'{suggestion(name, known)}")
        chosen = known[name]
        if not isinstance(getattr(self, chosen.field), Mapping):
            if any(item.dims == chosen.dims for item in known.values() if item is not chosen):
                raise InputError(f"'{name}' cannot be taken out of {type(self).__name__}")
            return self
        return replace(self, **{chosen.field: {name: chosen.data}})

    def boundaries(self, dim: str) -> Array:
        """The positions along ``dim``, both ends included, at which work may be split."""
        return np.arange(self.sizes[dim] + 1)

    def summary(self) -> str:
        lines = [type(self).__name__]
        for axis in self.axes().values():
            unit = "" if axis.unit == "1" else f" {axis.unit}"
            span = f"{axis.start:g} to {axis.end:g}{unit}, every {axis.step:g}"
            lines.append(f"  {axis.name}: {span if axis.size > 1 else f'{axis.start:g}{unit}'}")
        for item in self.variables():
            shape = ", ".join(f"{d}: {n}" for d, n in zip(item.dims, item.data.shape, strict=True))
            lines.append(f"  {item.name} ({shape}){'' if item.unit == '1' else f' in {item.unit}'}")
        for name, value in self.attributes().items():
            if value not in (None, {}, [], (), ""):
                text = f"{value:g}" if isinstance(value, float) else str(value)
                lines.append(f"  {name} = {text if len(text) <= 400 else text[:400] + '…'}")
        if state := self.known_state():
            lines.append(
                f"  state: {', '.join(f'{k} {v}' for k, v in state.items())}".replace("_", " ")
            )
        return "\n".join(lines)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return supplied().html(self)

    def draw(self, figure: "Figure") -> None:
        """Fill an empty figure, as the plugins' `Drawing` for this type does, or override this."""
        supplied().draw(self, figure)

    def interactive_html(self) -> str | None:
        """Override this to add a self-contained HTML fragment below the figure in a report.

        It gets a frame of its own, which runs inline scripts and styles but has no network.
        Escape any text that comes from a file or a flow.
        """
        return supplied().interactive_html(self)

    def plot(self) -> "Figure":
        """A figure, to be saved with its ``savefig``."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(10, 4.5), layout="constrained")
        self.draw(figure)
        return figure

    def save(self, path: str | Path) -> None:
        """Write a Zarr store that `load` and ``xarray.open_zarr`` both read."""
        supplied().save(self, Path(path))

    @classmethod
    def load(cls, path: str | Path) -> Self:
        return cast(Self, supplied().load(Path(path), cls))

    def to_xarray(self) -> "xarray.Dataset":
        import xarray

        return xarray.Dataset(
            {v.name: (v.dims, np.asarray(v.data), {"units": v.unit}) for v in self.variables()},
            coords={a.name: (a.name, a.values, {"units": a.unit}) for a in self.axes().values()},
            attrs={k: v for k, v in self.attributes().items() if v is not None},
        )


def uncalibrated(gather: Gather) -> Gather:
    """What is left of a result that follows a failed check."""
    state = {aspect: word for aspect, word in gather._known.items() if aspect != "calibration"}
    if any(spec.name == "calibrated" for spec in fields(gather)):
        gather = replace(gather, calibrated=False)  # type: ignore[call-arg]
    return knowing(gather, state)
