"""Models of sleepiness on shift: the chromatic index and the personal forecast."""

from shiftmon.fatigue.chromatic import ChromaticIndex, chromatic_index
from shiftmon.fatigue.forecast import Forecast, forecast_kss

__all__ = ["ChromaticIndex", "Forecast", "chromatic_index", "forecast_kss"]
