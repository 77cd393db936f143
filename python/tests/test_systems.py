"""Several series fitted together."""

import numpy as np
import pandas as pd
import pathmill
import pytest


def test_a_var_of_a_frame_is_least_squares():
    steps = np.random.default_rng(1).normal(size=(200, 2))
    frame = pd.DataFrame({"a": steps[:, 0].cumsum(), "b": steps[:, 1]})
    fit = pathmill.fit("var", frame, order=1, transform={"a": "diff"})
    lagged = np.column_stack([np.ones(198), steps[1:-1]])
    expected = np.linalg.lstsq(lagged, steps[2:], rcond=None)[0]
    assert fit.variables == ["a_diff", "b"]
    np.testing.assert_allclose(fit.regimes[0]["ar"][0], expected[1:].T, atol=1e-12)
    with pytest.raises(ValueError, match="no series `c`"):
        pathmill.fit("tvar", frame, switch_column="c")
    with pytest.raises(ValueError, match="one series"):
        pathmill.fit("ar", frame, columns=["a", "b"])
