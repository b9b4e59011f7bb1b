"""A digest of values, and of the code that gives them their meaning.

The code is read from memory and not from its files, so a function or constant that was replaced
in a running notebook changes the digest too.
"""

import hashlib
import inspect
import io
import pickle
import re
import sys
import sysconfig
import weakref
from collections.abc import Iterable
from functools import cache, cached_property
from importlib import import_module, metadata
from pathlib import Path
from types import BuiltinFunctionType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

# The libraries that do the computing, by the names under which they are imported and installed.
_LIBRARIES = {n: n for n in ("numpy", "scipy", "pandas", "pyarrow", "aeon", "numba")}
_LIBRARIES |= {"sklearn": "scikit-learn", "python_calamine": "python-calamine"}
_TRUSTED = {"falllib", *_LIBRARIES, *sys.stdlib_module_names}
_COMPUTES = re.compile(r"falllib\.(?!_plumbing)")
# What Python itself notes in a module or class. It changes with use, and with no effect.
_BOOKKEEPING = re.compile(r"_abc_impl|__(?!(init|post_init|call|getitem|iter|len)__).*")
_frozen_arrays: dict[int, str] = {}


class Fingerprint(NamedTuple):
    digest: str | None
    """None if the value holds code that could read anything: files, globals, the clock."""
    modules: frozenset[str]
    """The modules of falllib whose code it refers to."""


class _Known(NamedTuple):
    value: Any  # kept alive, so that no other value takes its id
    digest: str
    modules: set[str]


class Fingerprints:
    """Reads each array once, so use one only while the values stay as they are."""

    def __init__(self) -> None:
        self._known: dict[int, _Known] = {}
        self._modules: set[str] = set()

    def of(self, value: Any) -> Fingerprint:
        self._modules = set()
        try:
            return Fingerprint(self._digest(value), frozenset(self._modules))
        except (pickle.PicklingError, TypeError, ValueError, AttributeError, RecursionError):
            return Fingerprint(None, frozenset())

    def _digest(self, value: Any) -> str:
        written = io.BytesIO()
        pickler = _Pickler(written, 5)
        pickler.persistent_id = self._stand_in  # type: ignore[method-assign,assignment]
        pickler.fast = True  # no references: equal values give equal bytes, shared or not
        pickler.dump(value)
        return hashlib.sha256(written.getvalue()).hexdigest()

    def _stand_in(self, part: Any) -> str | None:
        """Text for the things that pickle would write by name, at length or in any order."""
        match part:
            case str() | int() | float() | tuple() | list() | dict():  # most parts, so first
                return None
            case FunctionType():
                return self._function(part)
            case CodeType():
                self._modules.update(filter(_COMPUTES.match, part.co_names))  # imported on use
                return self._digest([part.co_code, part.co_consts, part.co_names])
            case ModuleType():
                self._trace(part.__name__, [part])
                return part.__name__
            case type():
                self._trace(part.__module__, part.__mro__)
            case BuiltinFunctionType():
                self._trace(part.__module__ or "builtins")
            case Path():  # a template's place differs from machine to machine
                return part.name
            case set() | frozenset():
                return repr(sorted(map(self._digest, part)))
            case np.ndarray() | pd.DataFrame():
                return self._read_once(part)
        return None

    def _read_once(self, part: Any) -> str:
        if id(part) not in self._known:
            modules_before = self._modules.copy()
            digest = self._content(part)
            self._known[id(part)] = _Known(part, digest, self._modules - modules_before)
        known = self._known[id(part)]
        self._modules |= known.modules
        return known.digest

    def _function(self, function: FunctionType) -> str:
        module = function.__globals__.get("__name__", "")
        self._trace(module)
        if module.startswith("falllib."):
            closure = [cell.cell_contents for cell in function.__closure__ or ()]
            defaults = function.__defaults__, function.__kwdefaults__
            return self._digest([module, function.__code__, defaults, closure])
        if "<locals>" in function.__qualname__:
            raise ValueError("a library made it from something that cannot be seen")
        wrapped = vars(function).get("__wrapped__")
        return self._digest([module, function.__qualname__, wrapped])

    def _trace(self, module: str, namespaces: Iterable[Any] = ()) -> None:
        """Note a module of falllib. Refuse a user's code, also where it was put into a library."""
        members = (member for each in namespaces for member in vars(each).values())
        functions = (member for member in members if type(member) is FunctionType)
        origins = (function.__globals__.get("__name__") for function in functions)
        package = module.partition(".")[0]
        if package not in _TRUSTED or any(map(is_users, origins)):
            raise ValueError("it is a user's code")
        if _COMPUTES.match(module):
            self._modules.add(module)

    def _content(self, part: Any) -> str:
        if isinstance(part, pd.DataFrame):
            columns = [(name, column.to_numpy()) for name, column in part.items()]
            return self._digest([part.index.to_numpy(), columns])
        if part.dtype.hasobject:
            return self._digest(part.tolist())
        digest = _frozen_arrays.get(id(part))
        if not digest:
            as_bytes = np.ascontiguousarray(part).reshape(-1).view(np.uint8)
            content = hashlib.sha256(as_bytes.data)
            digest = f"{part.dtype.descr} {part.shape} {content.hexdigest()}"
            if isinstance(part, np.memmap) and part.mode == "r":  # large, and it cannot change
                _frozen_arrays[id(part)] = digest
                weakref.finalize(part, _frozen_arrays.pop, id(part))
        return digest


class _Pickler(pickle.Pickler):
    """Unlike its base, it takes new attributes."""


def code_digest(modules: Iterable[str]) -> str | None:
    """Of some modules of falllib as they are now, all that they use of it, and the libraries.

    None if a user's code has been put into any of them.
    """
    found: dict[str, str | None] = {}
    waiting = set(modules)
    fingerprints = Fingerprints()
    while waiting:
        name = waiting.pop()
        definitions = _definitions(import_module(name), name)
        fingerprint = fingerprints.of(definitions)
        found[name] = fingerprint.digest
        waiting |= fingerprint.modules - found.keys()
    if None in found.values():
        return None
    everything = repr((sorted(found.items()), _versions()))
    return hashlib.sha256(everything.encode()).hexdigest()


@cache
def is_users(module: str | None) -> bool:
    """Whether a loaded module is a user's own: a notebook, a script, or a file beside them."""
    if module not in sys.modules or module.partition(".")[0] in _TRUSTED:
        return False
    file = vars(sys.modules[module]).get("__file__")
    installed = not file or "-packages" in file or file.startswith(sysconfig.get_path("stdlib"))
    return module == "__main__" or not installed


def _definitions(value: Any, module: str) -> Any:
    """A module, and each class that it defines, as its members; a decorated function as itself."""
    is_own_class = isinstance(value, type) and value.__module__ == module
    if value is sys.modules[module] or is_own_class:
        return [
            (name, _definitions(member, module))
            for name, member in list(vars(value).items())
            if not _BOOKKEEPING.fullmatch(name)
        ]
    if isinstance(value, property):
        return value.fget
    if isinstance(value, cached_property):
        return value.func
    if isinstance(value, type):
        return value
    return inspect.unwrap(value, stop=inspect.isfunction)


@cache
def _versions() -> list[Any]:
    installed = (each for name in _LIBRARIES.values() for each in metadata.distributions(name=name))
    return [sys.version_info[:2], *(each.version for each in installed)]
