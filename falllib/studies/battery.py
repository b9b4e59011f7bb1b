"""An estimate of the days on one battery. Nothing was measured on hardware."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.studies.switching import Switching

SWITCHING, GYROSCOPE = "switching", "with gyroscope"


@dataclass(frozen=True, kw_only=True)
class Device:
    """Currents are in µA. The radio, the regulator and the battery's own losses are left out.

    Parameters
    ----------
    accelerometer_ua : dict
        The current at some sampling rates (Hz). Rates between these are interpolated.
    with_gyroscope_ua : float
        The current of both sensors together, at any rate.
    core : {"Cortex-M4F", "Cortex-M0+"}
        The processor whose instructions were counted.
    processor_ua_per_mhz, sleep_ua : float
        The processor's current while it runs, and while it sleeps.
    cycles_per_instruction : float
    battery_mah : float

    Examples
    --------
    >>> device = Device(
    ...     accelerometer_ua={25: 8}, with_gyroscope_ua=900, core="Cortex-M4F", battery_mah=240,
    ...     processor_ua_per_mhz=50, sleep_ua=1, cycles_per_instruction=2,
    ... )
    >>> device.days(device.sensor_ua(25), instructions_per_s=10_000)
    1000.0
    """

    accelerometer_ua: Mapping[float, float]
    with_gyroscope_ua: float
    core: str
    processor_ua_per_mhz: float
    sleep_ua: float
    cycles_per_instruction: float
    battery_mah: float

    def sensor_ua(self, rate_hz: float) -> float:
        """Below the lowest listed rate, it takes that rate's current."""
        # papermill passes a dict through JSON, which makes its keys text.
        points = sorted((float(rate), current) for rate, current in self.accelerometer_ua.items())
        rates_hz, currents_ua = zip(*points, strict=True)
        if rate_hz > rates_hz[-1]:
            raise FalllibError(
                f"accelerometer_ua has no current for {rate_hz:g} Hz or more. Add one from the "
                "sensor's datasheet."
            )
        return float(np.interp(rate_hz, rates_hz, currents_ua))

    def days(self, sensor_ua: float, instructions_per_s: float) -> float:
        busy_mhz = instructions_per_s * self.cycles_per_instruction / 1e6
        current_ua = sensor_ua + self.sleep_ua + busy_mhz * self.processor_ua_per_mhz
        return 1000 * self.battery_mah / current_ua / 24


def estimate(
    device: Device,
    costs: pd.DataFrame,
    rates_hz: Sequence[float],
    *,
    switching_hz: float,
    slow_share: float,
) -> pd.DataFrame:
    """The ``days`` of each detector with each sensor ``setting``.

    Parameters
    ----------
    device : Device
    costs : DataFrame
        The instructions that ``make device`` counted. A detector keeps its own rate with a slower
        sensor, so it needs as many.
    rates_hz : list of float
    switching_hz : float
        The fast rate of a sensor that slows down at rest.
    slow_share : float
        The share of the day in which that sensor is slow.

    Returns
    -------
    DataFrame
    """
    costs = costs[costs.target == device.core].dropna(subset="instructions_per_s")
    if costs.empty:
        raise FalllibError(f"core is {device.core!r}. Use 'Cortex-M4F' or 'Cortex-M0+'.")
    currents_ua = {f"{rate:g} Hz": device.sensor_ua(rate) for rate in rates_hz}
    slow_ua = device.sensor_ua(Switching.slow_hz)
    fast_ua = device.sensor_ua(switching_hz)
    currents_ua[SWITCHING] = slow_share * slow_ua + (1 - slow_share) * fast_ua
    currents_ua[GYROSCOPE] = device.with_gyroscope_ua

    rows = []
    for detector, instructions_per_s in zip(costs.detector, costs.instructions_per_s, strict=True):
        for setting, sensor_ua in currents_ua.items():
            if detector != "zhao" or setting == GYROSCOPE:  # it has only a gyroscope
                days = device.days(sensor_ua, instructions_per_s)
                rows.append((detector, setting, sensor_ua, instructions_per_s, days))
    columns = ["detector", "setting", "sensor_ua", "instructions_per_s", "days"]
    return pd.DataFrame(rows, columns=columns)


def with_falls_caught(days: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """The days beside the falls caught, for the detectors and settings in ``sensor.run``'s rows.

    Not every lab can test every setting. So a setting's mean gap in its own labs is added to the
    result of the best accelerometer in all labs.
    """
    rates = rows[rows.choice.isin(["rate_hz", "switching_hz"])]
    names = rates.value.map("{:g} Hz".format).where(rates.choice == "rate_hz", SWITCHING)
    without = rows[(rows.choice == "gyroscope") & (rows.value == 0)]
    changes = pd.concat(
        [rates.assign(setting=names), without.assign(setting=GYROSCOPE, gap=-without.gap)]
    )
    keys = ["placement", "method"]
    best_pct = rates.drop_duplicates([*keys, "lab"]).groupby(keys).best_pct.mean()
    table = changes.groupby([*keys, "setting"], sort=False).gap.mean().reset_index()
    table = table.join(best_pct, on=keys).rename(columns={"method": "detector"})
    table["caught_pct"] = table.pop("best_pct") + table.pop("gap")
    return table.merge(days[["detector", "setting", "days"]]).dropna()
