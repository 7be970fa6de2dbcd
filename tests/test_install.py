import re
import subprocess
import sys
import sysconfig

import pytest

from tests.markets import ROOT
from tests.servers import Server


@pytest.mark.server
def test_the_wheel_works_beside_unrelated_modules_of_the_same_names(tmp_path):
    def run(*command, cwd=tmp_path):
        return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout

    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT)
    run(sys.executable, "-m", "venv", "--without-pip", "fresh")
    python = tmp_path / "fresh/bin/python"
    wheel = next(tmp_path.glob("*.whl"))
    run(
        sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel
    )
    # The dependencies are borrowed. The checkout is not, as only a .pth file there leads to it.
    packages = next(tmp_path.glob("fresh/lib/*/site-packages"))
    assert {path.name.split("-")[0] for path in packages.iterdir()} == {"bidlens"}
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))

    folder = tmp_path / "work"
    (folder / "scenarios").mkdir(parents=True)
    for name in ("app.py", "engine.py", "components.py", "scenarios/__init__.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    printed = run(python, "-m", "bidlens", "run", "pool-bilateral", cwd=folder)
    assert "41,020.91" in printed
    assert "A year on 73 buses" in run(
        python, "-m", "bidlens", "run", "rts-year", "--change", "days=1", cwd=folder
    )
    command = [tmp_path / "fresh/bin/bidlens", "--port", "{port}"]
    with Server(tmp_path / "home", command, cwd=folder) as server:
        style = re.search(r'/assets/all\.css[^"]*', server.get("/"))[0]
        assert ".sentence" in server.get(style)
        for address in re.findall(r'src="(/[^"]+\.js[^"]*)"', server.get("/play")):
            assert server.get(address)
