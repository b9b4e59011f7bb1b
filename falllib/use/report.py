"""The self-contained HTML report of ``falllib detect``."""

import base64
import io
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from falllib._plumbing.words import count_of
from falllib.plots.signals import mark_phases, plot_signal
from falllib.plots.style import BLACK, BLUE, RED, use_style
from falllib.readers.reading import Reading
from falllib.signal import FloatArray, magnitude
from falllib.use.falls import DROPPED, Fall

_BINS = 1500
_MOST_PLOTS = 50
_AROUND_S = 5.0
_HEAD = """<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fall report</title><style>
body { font: 16px/1.5 system-ui, sans-serif; color: #222 }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
img { max-width: 100% }
h2 { border-top: 1px solid #ccc; padding-top: 1rem; overflow-wrap: anywhere }
h3 { margin-bottom: .2rem } .problem { color: #a33c00 } .note { color: #555 }
th, td { padding: .1rem 1.5rem .1rem 0; text-align: right }
tr > :first-child { text-align: left; overflow-wrap: anywhere }
</style><h1>Fall report</h1>"""
_SUMMARY = """<table><tr><th>File<th>Length (s)<th>Falls<th>Probable drops<th>Warnings</tr>"""


def page(results: Sequence[dict[str, Any]], sections: dict[str, str], model: str) -> str:
    """From the results that ``detect`` prints as JSON, and the section of each file it read."""
    rows = ""
    body = ""
    for number, result in enumerate(results):
        name = escape(result["file"])
        rows += f'<tr><td><a href="#file{number}">{name}</a>'
        body += f'<h2 id="file{number}">{name}</h2>'
        if "error" in result:
            rows += '<td colspan="4" class="problem">not read'
            body += f'<p class="problem">Not read: {escape(result["error"])}</p>'
        else:
            rows += f"<td>{result['duration_s']:,.1f}"
            rows += "".join(
                f"<td>{len(result[k])}" for k in ("falls", "probable_drops", "warnings")
            )
            body += sections[result["file"]]
    summary = f"{_SUMMARY}{rows}</table>" if len(results) > 1 else ""
    return (
        f'{_HEAD}<p class="note">{escape(model)} falllib is a research tool, not a medical '
        "device. It misses some falls, and raises an alarm for some ordinary movements.</p>"
        f"{summary}{body}</html>\n"
    )


def section(reading: Reading, falls: Sequence[Fall], detector: Any) -> str:
    """Reads the file a second time, keeping only what is drawn."""
    use_style()
    falls = sorted(falls, key=lambda fall: fall.probable_drop)
    drops = sum(fall.probable_drop for fall in falls)
    warnings = reading.warnings
    timeline, cuts = _timeline(reading, falls)
    start = f", from {reading.start:%Y-%m-%d %H:%M:%S %Z}".rstrip() if reading.start else ""
    also = f" and {count_of(drops, 'probable drop')} of the device" if drops else ""
    parts = [
        f"<p><b>{count_of(len(falls) - drops, 'fall')}</b>{also} "
        f"in {reading.duration_s:,.1f} s{start}.</p>",
        _image(timeline, "Magnitude of the acceleration over time", reading),
        f"<h3>Data quality</h3><p>Read as: {escape(reading.description)}.</p>",
        _items(warnings, "problem")
        or "<p>No gaps were found, no values at the limit of the sensor's range, and no time when "
        "the sensor was not worn.</p>",
    ]
    for fall in falls:
        kind = "Probable drop" if fall.probable_drop else "Fall"
        clock = f" ({fall.clock:%Y-%m-%d %H:%M:%S})" if fall.clock else ""
        dropped = f"{DROPPED.capitalize()}. " if fall.probable_drop else ""
        cut = (
            " The samples stopped before the detector had all that it needs."
            if fall.cut_short
            else ""
        )
        parts.append(
            f"<h3>{kind} at {fall.time_s:,.2f} s{clock}</h3>"
            f"<p>{dropped}Afterwards: {fall.afterwards}.{cut}</p>"
        )
        if fall in cuts:
            close_up = _close_up(cuts[fall], reading.rate_hz, fall)
            parts.append(_image(close_up, "Acceleration around the impact", reading))
        reasons = detector.reasons(fall.features)
        digits = 3 if fall.score - detector.threshold_ > 0.001 else 7
        parts.append(
            f"<p>The detector raised an alarm because the score, {fall.score:.{digits}f}, is above "
            f"the threshold of {detector.threshold_:.{digits}f}. A higher score means more like a "
            f"fall.</p>{_items(reasons)}"
        )
    return "".join(parts)


def _timeline(reading: Reading, falls: Sequence[Fall]) -> tuple[Figure, dict[Fall, FloatArray]]:
    """The range of the magnitude over time, and the samples around each fall that is drawn."""
    rate_hz = reading.rate_hz
    reach = round(_AROUND_S * reading.rate_hz)
    width = int(reading.duration_s * rate_hz / _BINS) + 1  # samples in a bin
    lows, highs = np.full((2, _BINS + 1), np.nan, np.float32)
    cuts = {fall: np.full((2 * reach, 3), np.nan) for fall in falls[:_MOST_PLOTS]}
    unit, size = ("s", 1) if reading.duration_s < 600 else ("min", 60)
    unit, size = (unit, size) if reading.duration_s < 7200 else ("h", 3600)
    figure = Figure((9, 2.3))
    step = 1 / rate_hz / size
    reached = 0
    gaps = []
    for first, samples in reading.chunks():
        if first > reached:  # the same rule as for the warning on gaps
            gaps.append((reached * step, (first - reached) * step))
        reached = first + len(samples)
        bins = np.minimum(np.arange(first, reached) // width, _BINS)
        norm = magnitude(samples)
        np.fmin.at(lows, bins, norm)
        np.fmax.at(highs, bins, norm)
        for fall, cut in cuts.items():
            rows = round(fall.time_s * rate_hz) - reach - first + np.arange(len(cut))
            inside = (rows >= 0) & (rows < len(samples))
            cut[inside] = samples[rows[inside], :3]
    ax = figure.subplots()
    top = 1.15 * float(np.nanmax(highs))
    ax.fill_between(np.arange(len(lows)) * width * step, lows, highs, color=BLUE, lw=0.8)
    if gaps:
        ax.broken_barh(gaps, (0, top), color="#DDDDDD", label="gap")
    for is_drop, label, shade in ((False, "fall", RED), (True, "probable drop", BLACK)):
        times = [fall.time_s / size for fall in falls if fall.probable_drop == is_drop]
        if times:
            ax.plot(times, [0.96 * top] * len(times), "v", color=shade, label=label)
    if gaps or falls:
        figure.legend(loc="outside right upper")
    ax.set(xlabel=f"time ({unit})", ylabel="magnitude (g)", ylim=(0, top))
    return figure, cuts


def _close_up(cut: FloatArray, rate_hz: float, fall: Fall) -> Figure:
    figure = Figure((9, 2.5))
    ax = figure.subplots()
    plot_signal(ax, cut, rate_hz, start_s=fall.time_s - _AROUND_S)
    mark_phases(ax, fall.time_s)
    ax.ticklabel_format(useOffset=False)
    return figure


def _image(figure: Figure, description: str, reading: Reading) -> str:
    if reading.simulated:
        figure.suptitle("simulated", color=RED)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    encoded = base64.b64encode(image.getvalue()).decode()
    return f'<img alt="{description}" src="data:image/png;base64,{encoded}">'


def _items(texts: Iterable[str], style: str = "") -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f'<ul class="{style}">{items}</ul>' if items else ""
