from .gyroscope import GYROSCOPE_NAMES, gyroscope_features
from .moments import (
    MEZGHANI_NAMES,
    NGUYEN_NAMES,
    mezghani_features,
    nguyen_features,
)
from .segments import segment_features, segment_names
from .summary import summary_features, summary_names
from .transformers import GyroscopeFeatures, NguyenFeatures, SegmentFeatures, SummaryFeatures

__all__ = [
    "GYROSCOPE_NAMES",
    "MEZGHANI_NAMES",
    "NGUYEN_NAMES",
    "GyroscopeFeatures",
    "NguyenFeatures",
    "SegmentFeatures",
    "SummaryFeatures",
    "gyroscope_features",
    "mezghani_features",
    "nguyen_features",
    "segment_features",
    "segment_names",
    "summary_features",
    "summary_names",
]
