"""Several series fitted together."""

import numpy as np
import pandas as pd
import pathmill
import pytest


def test_the_tests_of_a_system_are_those_of_the_command(command):
    files = ["data/us-cpi.csv", "data/us-unemployment.csv"]
    flags = "--from 1990 --to 2019 --transform cpi=log-diff --intercept seasonal --bootstrap wild"
    keys = {"from_": 1990, "to": 2019, "transform": {"cpi": "log-diff"}, "intercept": "seasonal"}
    for name in ("threshold-var", "star-var"):
        found = pathmill.test(name, files, bootstrap="wild", replications=99, **keys)
        expected = command.json(f"test {name} {' '.join(files)} {flags} --replications 99")
        assert (found.statistic, found.p_value) == (expected["statistic"], expected["p_value"])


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
