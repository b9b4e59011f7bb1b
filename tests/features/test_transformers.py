import numpy as np
import pytest
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler

from falllib import FalllibError, features

WINDOWS = np.random.default_rng(0).normal(size=(7, 6, 60)).astype(np.float32)
ACC, GYRO = WINDOWS[:, :3], WINDOWS[:, 3:]


@pytest.mark.parametrize(
    ("transformer", "windows", "expected", "last_name"),
    [
        (features.SegmentFeatures(), ACC, features.segment_features(ACC), "mean_z_right"),
        (
            features.SegmentFeatures("range", 3),
            WINDOWS,
            features.segment_features(WINDOWS, spread="range", segments=3),
            "gyro_mean_z_3",
        ),
        (features.NguyenFeatures(), ACC, features.nguyen_features(ACC), "corr_yz"),
        (features.SummaryFeatures(), ACC, features.summary_features(ACC), "acc_norm_pse"),
        (features.SummaryFeatures(), WINDOWS, features.summary_features(WINDOWS), "gyro_norm_pse"),
        (
            features.GyroscopeFeatures(20),
            WINDOWS,
            features.gyroscope_features(GYRO, rate_hz=20),
            "ff",
        ),
    ],
)
def test_a_transformer_is_its_function_with_named_columns(
    transformer, windows, expected, last_name
):
    table = transformer.set_output(transform="pandas").fit_transform(windows)
    np.testing.assert_array_equal(table, expected)
    assert (table.columns[-1], table.columns.is_unique) == (last_name, True)


def test_names_reach_the_end_of_a_pipeline():
    union = make_union(features.SegmentFeatures(), features.NguyenFeatures())
    pipeline = make_pipeline(union, StandardScaler()).set_output(transform="pandas").fit(ACC)
    assert pipeline.transform(ACC).columns.tolist() == pipeline.get_feature_names_out().tolist()
    assert pipeline.get_feature_names_out()[12] == "nguyenfeatures__mean_x"


@pytest.mark.parametrize("wrong", [ACC[:, 0], ACC.transpose(0, 2, 1), WINDOWS])
def test_another_shape_than_in_training_is_explained(wrong):
    with pytest.raises(FalllibError, match=r"Give windows of shape \(windows, 3 channels"):
        features.SegmentFeatures().fit(ACC).transform(wrong)
