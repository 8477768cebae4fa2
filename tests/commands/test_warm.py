import os
import re
import subprocess
import sys
from pathlib import Path

import lossviz
from lossviz.cli import main
from tests.commands.running import LOSSVIZ


def cache_traffic(*command):
    """A command's output, and the files of machine code that numba loaded and saved in it."""
    env = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    done = subprocess.run(command, env=env, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    loaded, saved = (
        set(re.findall(rf"\[cache\] data {verb} '(.+?)'", done.stdout))
        for verb in ("loaded from", "saved to")
    )
    return done.stdout, loaded, saved


def test_after_warm_a_read_only_install_compiles_nothing():
    output, *warmed = cache_traffic(*LOSSVIZ, "warm")
    assert re.search(r" (\d+)/\1 ", output)
    _, needed, compiled = cache_traffic(sys.executable, Path(__file__).with_name("workload.py"))
    assert not compiled
    assert len(needed) > 50
    # Other tests fill the same cache, so finding the code there does not show that `warm` made it.
    assert not needed.difference(*warmed)
    assert not [file for file in needed if file.startswith(lossviz.__path__[0])]


def test_warm_refuses_to_fill_a_cache_that_no_later_process_would_find(
    tmp_path, monkeypatch, capsys
):
    from lossviz.commands import warm
    from lossviz.kernels import cache

    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(cache.platformdirs, "user_cache_dir", lambda *_, **__: tmp_path / "file")
    monkeypatch.setattr(cache.tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(warm, "cache_root", cache.cache_root.__wrapped__)
    assert main(["warm"]) == 1
    assert "Set NUMBA_CACHE_DIR" in capsys.readouterr().err
