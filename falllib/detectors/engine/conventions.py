"""scikit-learn's conventions for a dataclass, without importing it: detecting must start fast."""

from dataclasses import fields
from typing import Any, Self

from falllib._plumbing.errors import FalllibError


class Estimator:
    """The fields of the dataclass are its parameters."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Its parameters; with ``deep``, also those of its classifier, as ``classifier__C``."""
        params = {each.name: getattr(self, each.name) for each in fields(self)}  # type: ignore[arg-type]
        for name, value in list(params.items()):
            if deep and hasattr(value, "get_params") and not isinstance(value, type):
                params |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Change parameters, by the names that :meth:`get_params` gives."""
        own = self.get_params(deep=False)
        nested: dict[str, dict[str, Any]] = {}
        for key, value in params.items():
            name, _, inner = key.partition("__")
            if name not in own:
                meant = [each for each in self.get_params() if each.endswith(f"__{key}")]
                raise FalllibError(
                    f"{type(self).__name__} has no parameter {key!r}. Use one of "
                    f"{', '.join(meant or own)}."
                )
            if inner:
                nested.setdefault(name, {})[inner] = value
            else:
                setattr(self, name, value)
        for name, inner_params in nested.items():  # last, so that they reach a new classifier
            if not hasattr(getattr(self, name), "set_params"):
                raise FalllibError(f"{name} has no parameters of its own. Set {name} itself.")
            getattr(self, name).set_params(**inner_params)
        return self

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))
