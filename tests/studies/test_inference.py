import numpy as np
import pytest
from statsmodels.stats.multitest import multipletests

from shiftmon.studies.inference import holm


def test_holms_correction_is_that_of_statsmodels_and_passes_over_nan():
    p_values = [0.04, 0.001, 0.04, 0.6, 0.011, 0.9, 0.01]

    corrected = holm([np.nan, *p_values])

    assert np.isnan(corrected[0])
    assert corrected[1:] == pytest.approx(multipletests(p_values, method="holm")[1])
    assert holm([]).size == 0
