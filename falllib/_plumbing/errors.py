"""The one exception that users are meant to read."""


class FalllibError(ValueError):
    """Bad input. The message names the file, the cause and the remedy.

    Parameters
    ----------
    message : str

    Examples
    --------
    >>> import falllib
    >>> try:
    ...     falllib.load_model("ankle")
    ... except FalllibError as error:
    ...     print(error)  # doctest: +ELLIPSIS
    There is no model 'ankle'. Give a file, or one of waist, chest, pocket, wrist, ...
    """

    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of a traceback."""
        return [f"error: {self}"]
