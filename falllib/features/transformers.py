"""The papers' feature sets as scikit-learn transformers."""

from abc import abstractmethod
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin

from falllib._plumbing.errors import FalllibError
from falllib.features.gyroscope import GYROSCOPE_NAMES, gyroscope_features
from falllib.features.moments import NGUYEN_NAMES, nguyen_features
from falllib.features.segments import Spread, segment_features, segment_names
from falllib.features.summary import summary_features, summary_names
from falllib.signal import FloatArray

_VALUES_PER_BATCH = 1 << 20


class WindowFeatures(TransformerMixin, BaseEstimator):
    """From windows to rows. It learns nothing: ``fit`` only notes how many channels there are."""

    _CHANNELS: ClassVar[tuple[int, ...]] = (3, 6)

    @abstractmethod
    def _features(self, windows: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _names(self, channels: int) -> list[str]: ...

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """``X`` has the shape (windows, channels, samples)."""
        self.n_features_in_ = self._checked(X, self._CHANNELS).shape[1]
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """One row for each window."""
        is_fitted = hasattr(self, "n_features_in_")
        windows = self._checked(X, (self.n_features_in_,) if is_fitted else self._CHANNELS)
        batches = np.array_split(windows, 1 + min(len(windows), windows.size // _VALUES_PER_BATCH))
        return np.concatenate([self._features(batch) for batch in batches])

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """The name of each column. Before ``fit``, for windows of three channels."""
        return np.array(self._names(getattr(self, "n_features_in_", 3)), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        tags.requires_fit = False
        return tags

    def _checked(self, X: ArrayLike, channels: tuple[int, ...]) -> FloatArray:
        windows = np.asarray(X)
        if windows.ndim != 3 or windows.shape[1] not in channels:
            raise FalllibError(
                f"{type(self).__name__} got an array of shape {windows.shape}. Give windows of "
                f"shape (windows, {' or '.join(map(str, channels))} channels, samples), as from "
                "Dataset.windows. In a Pipeline, it must come before any scaler."
            )
        return windows if windows.dtype.kind == "f" else windows.astype(float)


class SegmentFeatures(WindowFeatures):
    """The spread and mean of each segment of a window, for each channel (Saleh 2019).

    Parameters
    ----------
    spread : {"std", "range"}
        How the movement in a segment is measured.
    segments : int
        Into how many equal parts a window is cut.

    Examples
    --------
    >>> features = SegmentFeatures().set_output(transform="pandas")
    >>> features.fit_transform(np.ones((1, 3, 90))).iloc[:, :3]
       std_x_left  mean_x_left  std_x_right
    0         0.0          1.0          0.0
    """

    def __init__(self, spread: Spread = "std", segments: int = 2) -> None:
        self.spread = spread
        self.segments = segments

    def _features(self, windows: FloatArray) -> FloatArray:
        return segment_features(windows, spread=self.spread, segments=self.segments)

    def _names(self, channels: int) -> list[str]:
        names = segment_names(spread=self.spread, segments=self.segments)
        if channels == 3:
            return names
        return [f"{sensor}_{name}" for sensor in ("acc", "gyro") for name in names]


class NguyenFeatures(WindowFeatures):
    """The 15 features of Nguyen 2018, for windows of three channels.

    Parameters
    ----------
    None

    Examples
    --------
    >>> NguyenFeatures().fit_transform(np.ones((2, 3, 90))).shape
    (2, 15)
    """

    _CHANNELS = (3,)

    def _features(self, windows: FloatArray) -> FloatArray:
        return nguyen_features(windows)

    def _names(self, channels: int) -> list[str]:
        return list(NGUYEN_NAMES)


class SummaryFeatures(WindowFeatures):
    """The 88 features of Zurbuchen 2020. Three channels give 44, named for the accelerometer.

    Parameters
    ----------
    None

    Examples
    --------
    >>> SummaryFeatures().fit(np.ones((2, 6, 90))).get_feature_names_out()[-1]
    'gyro_norm_pse'
    """

    def _features(self, windows: FloatArray) -> FloatArray:
        return summary_features(windows)

    def _names(self, channels: int) -> list[str]:
        return summary_names(("acc", "gyro")[: channels // 3])


class GyroscopeFeatures(WindowFeatures):
    """RAC, MRAA and FF of Zhao 2018, from the last three channels. Those must be the gyroscope's.

    Parameters
    ----------
    rate_hz : float
        The windows' sampling rate. It sets the units of RAC and MRAA.

    Examples
    --------
    >>> steady_turn = np.tile([[90.0], [0], [0]], 26)[None]  # 90 deg/s for one second
    >>> GyroscopeFeatures(rate_hz=25).fit_transform(steady_turn)
    array([[90.,  0.,  0.]])
    """

    def __init__(self, rate_hz: float = 50.0) -> None:
        self.rate_hz = rate_hz

    def _features(self, windows: FloatArray) -> FloatArray:
        return gyroscope_features(windows[:, -3:], rate_hz=self.rate_hz)

    def _names(self, channels: int) -> list[str]:
        return list(GYROSCOPE_NAMES)
