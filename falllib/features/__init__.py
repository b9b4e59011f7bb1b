"""Feature sets: windows of shape (n, channels, samples) in, one row per window out.

Each function has a companion that names its columns.
"""

from falllib.features.gyroscope import GYROSCOPE_NAMES, gyroscope_features
from falllib.features.moments import (
    MEZGHANI_NAMES,
    NGUYEN_NAMES,
    mezghani_features,
    nguyen_features,
)
from falllib.features.segments import segment_features, segment_names
from falllib.features.summary import summary_features, summary_names

__all__ = [
    "GYROSCOPE_NAMES",
    "MEZGHANI_NAMES",
    "NGUYEN_NAMES",
    "gyroscope_features",
    "mezghani_features",
    "nguyen_features",
    "segment_features",
    "segment_names",
    "summary_features",
    "summary_names",
]
