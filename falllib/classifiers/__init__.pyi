from .abod import ABOD
from .cascade import Cascade
from .quadratic import QuadraticSVC

__all__ = ["ABOD", "Cascade", "QuadraticSVC"]
