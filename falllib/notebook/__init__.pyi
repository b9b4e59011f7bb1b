from .parameters import check_parameters, resolve
from .report import Report, png

__all__ = ["Report", "check_parameters", "png", "resolve"]
