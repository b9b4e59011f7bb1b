"""The papers' own figures, kept to be shown beside ours and used for nothing else."""

from collections.abc import Mapping, Sequence

import pandas as pd

KEYS = ["method", "variant", "metric"]


def _tidy(
    variant: str, metrics: Sequence[str], rows: Mapping[str, Sequence[float]]
) -> list[tuple[str, str, str, float]]:
    return [
        (method, variant, metric, value)
        for method, values in rows.items()
        for metric, value in zip(metrics, values, strict=True)
    ]


def _table(*parts: list[tuple[str, str, str, float]]) -> pd.DataFrame:
    return pd.DataFrame([row for part in parts for row in part], columns=[*KEYS, "published"])


def beside(published: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    """Published and measured side by side. ``measured`` has method, variant and metric columns."""
    metrics = [metric for metric in published.metric.unique() if metric in measured]
    long = measured.melt(["method", "variant"], metrics, "metric", "measured")
    # A variant that the paper never ran has no published figure.
    ours_only = long[~long.variant.isin(published.variant)]
    return pd.concat([published.merge(long, how="left", on=KEYS), ours_only], ignore_index=True)


_SALEH = ("accuracy", "sensitivity", "specificity", "false_positives", "flops")
SALEH = _table(
    _tidy(
        "std, whole window",
        _SALEH,
        {
            "KNN": (98.92, 98.83, 98.92, 1759, 33233),
            "ANN": (95.42, 99.67, 95.37, 7561, 278),
            "SVM linear": (92.72, 98.89, 92.64, 12020, 123),
            "SVM degree 2": (98.46, 98.22, 98.46, 1858, 165),
            "SVM degree 3": (96.58, 98.61, 96.56, 5624, 277),
            "SVM degree 4": (96.32, 98.11, 96.30, 5275, 529),
            "SVM RBF": (98.76, 97.39, 98.78, 1995, 3231),
            "SVM quadratic": (98.62, 97.72, 98.63, 2242, 165),
        },
    ),
    _tidy(
        "std, two-segment",
        _SALEH,
        {
            "KNN": (99.37, 99.78, 99.37, 1029, 56609),
            "ANN": (98.70, 99.83, 98.69, 2140, 338),
            "SVM linear": (97.72, 99.50, 97.70, 3758, 129),
            "SVM degree 2": (99.59, 99.78, 99.59, 670, 183),
            "SVM degree 3": (98.94, 99.78, 98.93, 1748, 1013),
            "SVM degree 4": (99.28, 99.89, 99.28, 1176, 2225),
            "SVM RBF": (99.85, 99.72, 99.85, 245, 5577),
            "SVM quadratic": (99.82, 99.78, 99.82, 294, 183),
            "Algorithm 1": (99.92, 99.17, 99.93, 114, 131),
        },
    ),
    _tidy("std, two-segment", ("call_rate", "storage_bytes"), {"Algorithm 1": (3.36, 312)}),
    _tidy(
        "range, whole window",
        _SALEH,
        {
            "KNN": (95.51, 98.94, 95.47, 7406, 33272),
            "ANN": (95.23, 99.83, 95.18, 7881, 317),
            "SVM linear": (93.20, 98.67, 93.13, 11221, 162),
            "SVM degree 2": (99.41, 93.05, 99.48, 842, 204),
            "SVM degree 3": (98.56, 92.21, 98.63, 2234, 316),
            "SVM degree 4": (98.90, 93.72, 98.97, 1689, 568),
            "SVM RBF": (99.65, 92.38, 99.74, 423, 2982),
            "SVM quadratic": (99.65, 93.05, 99.73, 434, 204),
        },
    ),
    _tidy(
        "range, two-segment",
        _SALEH,
        {
            "KNN": (98.28, 97.50, 98.29, 2794, 56648),
            "ANN": (98.29, 99.83, 98.28, 2810, 377),
            "SVM linear": (97.52, 99.44, 97.50, 4084, 168),
            "SVM degree 2": (99.74, 99.05, 99.75, 408, 222),
            "SVM degree 3": (99.03, 99.39, 99.02, 1601, 1052),
            "SVM degree 4": (99.36, 99.39, 99.36, 1046, 1992),
            "SVM RBF": (99.70, 99.56, 99.70, 490, 5616),
            "SVM quadratic": (99.89, 99.61, 99.89, 180, 222),
            "Algorithm 2": (99.94, 99.05, 99.95, 82, 170),
        },
    ),
    _tidy("range, two-segment", ("call_rate",), {"Algorithm 2": (3.56,)}),
)

_NGUYEN_MS = {"KNN": 0.6818, "MLP": 0.7240, "SVM": 0.6567, "Mezghani": 0.6278, "Abdelhedi": 0.0254}
NGUYEN = _table(
    _tidy(
        "40 Hz",
        ("specificity", "sensitivity", "accuracy"),
        {
            "KNN": (97.89, 97.06, 97.54),
            "MLP": (99.62, 98.26, 99.05),
            "SVM": (97.70, 99.73, 98.55),
            "Mezghani": (94.44, 99.60, 96.60),
            "Abdelhedi": (82.85, 54.14, 70.87),
        },
    ),
    _tidy(
        "40 Hz", ("relative_time",), {m: (t / _NGUYEN_MS["SVM"],) for m, t in _NGUYEN_MS.items()}
    ),
)

ZURBUCHEN = _table(
    _tidy(
        "by subject",
        ("sensitivity", "specificity", "accuracy", "auroc"),
        {
            "KNN": (97.26, 99.31, 98.41, 99.45),
            "SVM": (87.93, 93.78, 91.20, 96.43),
            "Decision tree": (96.60, 97.26, 96.97, 96.93),
            "Random forest": (98.00, 98.94, 98.52, 99.90),
            "Gradient boosting": (98.06, 99.21, 98.70, 99.93),
        },
    )
)

ZHAO = _table(
    *(
        _tidy(
            variant,
            ("accuracy", "precision", "recall", "f_measure", "build_time_s"),
            {"Entropy tree": (99.52, 99.3, 99.5, 99.4, 0.44)},
        )
        for variant in ("ten-fold", "ten-fold, weighted over both classes")
    )
)

# Table 2, from four people with a phone in a pocket. The tFall results are only drawn (Fig. 7).
VALLABH = _table(
    _tidy(
        "pocket",
        ("specificity", "sensitivity", "geometric_mean"),
        {"Phone with feedback": (92.31, 90.48, 91.37)},
    )
)
