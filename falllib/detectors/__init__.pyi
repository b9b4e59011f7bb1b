from .base import Detector
from .impact_posture import ImpactPosture
from .minirocket import MiniRocket
from .profile import Profile
from .registry import DETECTORS, make_detector
from .saleh import SalehCascade
from .stream import Alarm, Stream
from .thresholds import Abdelhedi, PeakThreshold
from .vallabh import VallabhABOD
from .window import WindowDetector
from .zhao import ZhaoTree

__all__ = [
    "DETECTORS",
    "Abdelhedi",
    "Alarm",
    "Detector",
    "ImpactPosture",
    "MiniRocket",
    "PeakThreshold",
    "Profile",
    "SalehCascade",
    "Stream",
    "VallabhABOD",
    "WindowDetector",
    "ZhaoTree",
    "make_detector",
]
