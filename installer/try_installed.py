"""Work an installed Repolar as a user would: away from the checkout, with no Python on the PATH.

python installer/try_installed.py PROGRAM
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_DRAWING_S, _PATIENCE_S = 10, 900
_HIDDEN = ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV", "DISPLAY", "WAYLAND_DISPLAY")
_EXPECTED = ("summary.csv", "summary.xlsx", "a.wave", "a.aecg.xml", "a.report.pdf", "a.repolar")
_HOMES = ("HOME", "XDG_CACHE_HOME", "XDG_DATA_HOME", "LOCALAPPDATA")


class Installed:
    def __init__(self, program: Path, folder: Path) -> None:
        self._program, self._folder = str(program.absolute()), folder
        kept = {name: value for name, value in os.environ.items() if name not in _HIDDEN}
        self._environment = kept | dict.fromkeys(("PATH", *_HOMES), str(folder))

    def kernels(self) -> dict[Path, int]:
        """When each compiled kernel was written, in the user's cache or in pip's environment."""
        environment = Path(self._program).parents[1]
        places = [self._folder, *environment.glob("[lL]ib/**/site-packages/repolar")]
        return {file: file.stat().st_mtime_ns for place in places for file in place.rglob("*.nbc")}

    def run(self, line: str, within: str = ".") -> None:
        print(f"repolar {line}", flush=True)
        done = subprocess.run(
            [self._program, *line.split()],
            cwd=self._folder / within,
            env=self._environment,
            capture_output=True,
            text=True,
            timeout=_PATIENCE_S,
        )
        require(not done.returncode, f"It exited with {done.returncode}:\n{done.stderr}")

    def open_window(self, name: str) -> None:
        """The window claims the project once it shows it."""
        print(f"repolar {name}", flush=True)
        environment = self._environment | {"QT_QPA_PLATFORM": "offscreen"}
        project, deadline = self._folder / name, time.monotonic() + _PATIENCE_S
        claim = project.with_name(f".{project.name}.lock")
        with subprocess.Popen(
            [self._program, str(project)],
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        ) as window:
            while window.poll() is None and not claim.exists() and time.monotonic() < deadline:
                time.sleep(0.1)
            time.sleep(_DRAWING_S)
            is_open = window.poll() is None and claim.exists()
            window.kill()
            said = window.communicate()[1]
        require(is_open and "Traceback" not in said, f"The window did not open it:\n{said}")


def require(holds: bool, complaint: str) -> None:
    if not holds:
        sys.exit(complaint)


def main() -> None:
    require(len(sys.argv) == 2, __doc__)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        folder = Path(scratch)
        repolar = Installed(Path(sys.argv[1]), folder)
        repolar.run("simulate in/a --duration 60 --fs 250 --alternans 60")
        repolar.run("batch in -o out --format csv,xlsx --wfdb --aecg --report --projects")
        missing = [name for name in _EXPECTED if not (folder / "out" / name).is_file()]
        require(not missing, f"It did not write {', '.join(missing)}.")
        kernels = repolar.kernels()
        require(bool(kernels), "It kept no compiled kernels.")
        repolar.run("batch . -o ../out --force", within="in")
        require(repolar.kernels() == kernels, "The second start compiled kernels.")
        (folder / "groups.csv").write_text("record,group,start_s\na,only,10\n")
        repolar.run("cohort out groups.csv -o cohort")
        repolar.run("simulate tissue --model tissue --block ikr=0.5 --duration 5")
        repolar.run("simulate study --study --subjects 4 --fs 250")
        repolar.run("trial study/study.csv --placebo Placebo -o trial")
        models = (folder / "trial" / "trial_concentration.csv").read_text(encoding="utf-8")
        require("Drug" in models, "It fitted no concentration model.")
        repolar.open_window("out/a.repolar")
    print("All of it works, and the second start compiled nothing.")


if __name__ == "__main__":
    main()
