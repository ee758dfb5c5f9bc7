"""The stream of events that the QGIS plugin reads."""

import json
import subprocess
import sys

import pytest

from spatialpipes.cli import main


@pytest.fixture(autouse=True)
def events_on(monkeypatch):
    monkeypatch.setenv("_SPATIALPIPES_EVENTS", "1")


def test_progress_and_warnings_are_json_lines_and_the_summary_stays_plain(town_project, tmp_path, capsys):
    main(["run", str(town_project), "--model", "logistic", "--out", str(tmp_path)])
    printed = capsys.readouterr()
    events = [json.loads(line) for line in printed.err.splitlines()]
    assert events[0] == {"event": "progress", "step": "Reading", "share_done": 0}
    assert events[-1] == {"event": "progress", "step": "Writing", "share_done": 1}
    assert any(0 < event.get("share_done", 0) < 1 for event in events)
    warnings = [event["message"] for event in events if event["event"] == "warning"]
    assert warnings
    assert warnings == json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["warnings"]
    assert printed.out.startswith("Pipes ")


@pytest.mark.parametrize(
    ("arguments", "said"), [(["run", "é\n漢.txt"], "é\n漢.txt is not a project file"), (["run", "--pipse"], "--pipse")]
)
def test_an_error_is_one_ascii_line(arguments, said, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    (line,) = capsys.readouterr().err.splitlines()
    assert line.isascii()
    assert json.loads(line)["event"] == "error"
    assert said in json.loads(line)["message"]


@pytest.mark.parametrize(
    "inherited",
    [
        "pass",
        "signal.signal(signal.SIGINT, signal.SIG_IGN)",
        "if sys.platform != 'win32': signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])",
    ],
    ids=["default", "ignored", "blocked"],
)
def test_the_stop_file_interrupts_a_busy_command_whatever_it_inherited(inherited, tmp_path, monkeypatch):
    monkeypatch.setenv("_SPATIALPIPES_STOP", str(tmp_path / "stop"))
    script = f"""import pathlib, signal, sys
from spatialpipes.cli.console import console_listener
{inherited}
try:
    with console_listener():
        pathlib.Path(sys.argv[1]).touch()
        while True: pass
except KeyboardInterrupt:
    print("interrupted")"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path / "stop"], capture_output=True, text=True, timeout=60)
    assert (done.stdout, done.stderr) == ("interrupted\n", "")
