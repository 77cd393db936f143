"""Errors, Ctrl-C, the GIL, pickling, notebooks, help and types."""

import _thread
import contextlib
import inspect
import multiprocessing
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
import typing
from pathlib import Path

import numpy as np
import pathmill
import pyarrow as pa
import pytest
from pathmill import _keywords

MANUAL = Path(__file__).parents[2] / "docs"


def test_an_error_has_the_message_of_the_command(command):
    Path("bad.toml").write_text('[[variable]]\nname = "x"\nmodel = "ar"\nsigm = 1\n')
    for arguments, call in [
        ("simulate bad.toml", lambda: pathmill.load("bad.toml")),
        ("simulate none.toml", lambda: pathmill.load("none.toml")),
        ("test adg data/lynx.csv", lambda: pathmill.test("adg", "data/lynx.csv")),
        ("fit ar data/lynx.csv --delay 2", lambda: pathmill.fit("ar", "data/lynx.csv", delay=2)),
    ]:
        with pytest.raises(ValueError, match="help: ") as raised:
            call()
        assert command.run(arguments).stderr.endswith(f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"path": 5}, TypeError, "did you mean `paths`"),
        ({"paths": 0}, ValueError, "`paths` cannot be 0"),
        ({"paths": -1}, ValueError, "`paths`: .*\nhelp: .*whole number"),
        ({"paths": 2.5}, ValueError, "`paths`"),
        ({"seed": 2**64}, ValueError, "`seed`"),
        ({"horizon": float("nan")}, ValueError, "`horizon` cannot be nan"),
        ({"horizon": object()}, TypeError, "`horizon` cannot be"),
        ({"threads": 0}, ValueError, "0 threads"),
        ({"simd": "avx"}, ValueError, "`simd`"),
        ({"transform": "log"}, ValueError, "none are given"),
        ({"shocks": {"x": [1, 2]}}, ValueError, "paths by steps"),
        ({"shocks": {"y": [[1]]}}, ValueError, "no such variable"),
    ],
)
def test_a_bad_option_is_named(ar, options, error, message):
    with pytest.raises(error, match=message):
        ar.simulate(**options)


def test_a_bad_dict_or_name_gets_a_remedy(inflation):
    with pytest.raises(ValueError, match="did you mean `sigma`"):
        pathmill.load({"variable": [{"name": "x", "model": "ar", "sigm": 1}]})
    with pytest.raises(ValueError, match="did you mean `prices`"):
        inflation.simulate(paths=1).to_numpy("price")
    with pytest.raises(ValueError, match="did you mean `setar`"):
        pathmill.fit("setr", "data/lynx.csv")


@pytest.mark.parametrize("job", ["summary", "write", "study"])
def test_another_thread_runs_and_interrupts_endless_work(ar, job):
    scenarios = ar.simulate(paths=10**12, horizon=100)
    jobs = {
        "summary": lambda: scenarios.summary(quantiles="none"),
        "write": lambda: scenarios.write("endless.parquet"),
        "study": lambda: pathmill.study("studies/stur-table-1.3.toml", n=10**6),
    }
    before = set(os.listdir())
    threading.Timer(0.3, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        jobs[job]()
    assert set(os.listdir()) == before
    assert ar.simulate(paths=2, horizon=3).to_numpy().shape == (2, 3)


def test_an_arrow_reader_is_interrupted(ar):
    # The burn-in makes it slow without making it large.
    scenarios = ar.simulate(paths=5_000, horizon=10_000, burn_in=2_000_000, threads=1)
    threading.Timer(0.3, _thread.interrupt_main).start()
    # The reader raises its own error first, and the interrupt strikes while that is handled.
    with pytest.raises(KeyboardInterrupt) as raised, contextlib.suppress(pa.ArrowException):
        pa.table(scenarios)
    assert "cancelled" in str(raised.value.__context__)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_the_console_script_answers_ctrl_c_and_leaves_no_file():
    script, before = Path(sys.executable).with_name("pathmill"), set(os.listdir())
    arguments = ["simulate", "us-inflation.toml", "--paths=200000", "-o", "large.csv"]
    with subprocess.Popen([script, *arguments]) as process:
        while set(os.listdir()) == before and process.poll() is None:
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
    assert (process.returncode, set(os.listdir())) == (-signal.SIGINT, before)


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGUSR1"])
def test_a_signal_ends_a_write_and_leaves_no_file_unless_python_handles_it(name):
    number, before = getattr(signal, name), set(os.listdir())
    write = "pathmill.load('us-inflation.toml').simulate(paths=10**7, threads=1).write('large.csv')"
    for handler, status in [("signal.SIG_DFL", -number), ("lambda *_: sys.exit(7)", 7)]:
        code = f"import pathmill, signal, sys; signal.signal(signal.{name}, {handler}); {write}"
        with subprocess.Popen([sys.executable, "-c", code]) as process:
            while set(os.listdir()) == before and process.poll() is None:
                time.sleep(0.01)
            process.send_signal(number)
        assert (process.returncode, set(os.listdir())) == (status, before)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_write_leaves_the_handlers_of_signals_as_they_were(ar):
    def caught():
        return re.findall(r"Sig(?:Cgt|Ign).*", Path("/proc/self/status").read_text())

    ar.simulate(paths=2).summary()
    before = caught()
    ar.simulate(paths=2).write("small.csv")
    assert caught() == before


@pytest.mark.skipif(sys.platform != "linux", reason="limits memory")
def test_a_summary_too_large_for_memory_raises():
    limit = "resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))"
    run = "pathmill.load('us-inflation.toml').simulate(paths=2, horizon=4_000_000, threads=1)"
    command = [sys.executable, "-c", f"import pathmill, resource; {limit}; {run}.summary()"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert re.search("ValueError: a summary .* do not fit in memory", done.stderr)


def test_the_command_starts_without_numpy():
    code = "import sys, pathmill.__main__; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="forks")
def test_a_forked_process_simulates(inflation):
    scenarios = inflation.simulate(paths=5_000, horizon=12)
    expected = scenarios.summary()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(scenarios.summary).get(timeout=60) == expected


def test_everything_pickles(inflation):
    def copy(value):
        return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(value))))

    scenarios = inflation.simulate(paths=4, horizon=5, seed=9)
    assert np.array_equal(copy(scenarios).to_numpy(), scenarios.to_numpy())
    fit = pathmill.fit("setar", "data/lynx.csv", transform="log10", order=2, delay=2)
    again = copy(fit)
    assert (again, again.model, repr(again)) == (fit, fit.model, repr(fit))
    assert (again.table("chronology"), again.report()) == (fit.table("chronology"), fit.report())


def test_a_notebook_shows_tables_and_charts_with_text_as_text(command):
    fit = pathmill.fit("ar", "data/lynx.csv", transform="log10", order=2, title="<script>")
    assert str(fit) == command("fit ar data/lynx.csv --transform log10 --order 2").rstrip()
    scenarios = fit.model.simulate(paths=100, horizon=10)
    hostile = pathmill.data({"<script>": [1, 2]})
    for shown in (fit, fit.model, fit.report(), scenarios, scenarios.summary(), hostile):
        assert "<script>" not in shown._repr_html_()
    assert "&lt;script&gt;" in hostile._repr_html_()
    assert "<table>" in fit._repr_html_()
    for shown in (fit, scenarios, pathmill.forecast(fit.model)):
        assert "data:image/svg+xml" in shown._repr_html_()
    fit.report().figures[0].save("chart.svg")
    assert "<svg" in Path("chart.svg").read_text()


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        (pathmill.Model.simulate, _keywords.SimulateKeywords),
        (pathmill.Scenarios.summary, _keywords.MeasureKeywords),
        (pathmill.Scenarios.write, _keywords.ExportKeywords),
        (pathmill.agreement, _keywords.AgreementKeywords),
        (pathmill.backtest, _keywords.BacktestKeywords),
        (pathmill.calibrate, _keywords.CalibrateKeywords),
        (pathmill.check, _keywords.CheckKeywords),
        (pathmill.data, _keywords.DataKeywords),
        (pathmill.fit, _keywords.FitKeywords),
        (pathmill.forecast, _keywords.ForecastKeywords),
        (pathmill.inspect, _keywords.InspectKeywords),
        (pathmill.join, _keywords.JoinKeywords),
        (pathmill.subset, _keywords.SubsetKeywords),
        (pathmill.test, _keywords.TestKeywords),
    ],
)
def test_every_option_of_the_library_has_a_type_and_help(function, keywords):
    options = set(inspect.signature(function).parameters) - set(
        inspect.getargs(function.__code__).args
    )
    assert set(typing.get_type_hints(keywords)) == options
    for name in options:
        assert re.search(rf"^    {name}: \S", function.__doc__, re.MULTILINE), name


@pytest.mark.filterwarnings("ignore::pathmill.ModelWarning")
def test_the_manual_runs():
    blocks = re.findall(r"```python\n(.*?)```", (MANUAL / "python.md").read_text(), re.DOTALL)
    names = {}
    exec("\n".join(blocks), names)
    assert names["paths"].shape == (10_000, 120)
