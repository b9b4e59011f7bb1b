"""A user's export, as a Recording."""

from falllib.readers.reading import read_recording

__all__ = ["read_recording"]
