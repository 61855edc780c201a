"""Running and timing whole processes, and the traces that they replay."""

import csv
import io
import json
import os
import re
import resource
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

BUILD = Path(os.environ.get("BUILD", "build")).resolve()
PAGETRACE = BUILD / "pagetrace"
FOLDER = BUILD / "bench"
PEER = Path(os.environ["LIBCACHESIM_BIN"]).resolve() if os.environ.get("LIBCACHESIM_BIN") else None

PATTERNS = {
    "zipf": "zipf --pages 1M --skew 0.9",
    "uniform": "uniform --pages 6000",
    "hot+loop": "hotcold --pages 100k --hot-pages 5000 --hot-share 50 --cold loop",
}
MILLION_PAGES = {
    "zipf": PATTERNS["zipf"],
    "big loop": "hotcold --pages 1M --hot-pages 50k --hot-share 50 --cold loop",
    "phases": "phases --pages 1M --hot-pages 15%",
}
REPORTED = {
    "zipf 150k": "zipf --pages 150k --skew 0.9",
    "hot 150k": "hotcold --pages 150k --writes 30",
}
GENERATED = PATTERNS | MILLION_PAGES | REPORTED
# Either side is run until it has had this long, three times at most, and its best run counts.
PATIENCE_SECONDS = 1.5


@dataclass
class Run:
    seconds: float
    mebibytes: float
    output: str


def clock() -> float:
    """Processor time suits a busy machine, but says nothing of what threads gain."""
    if os.environ.get("CLOCK") != "processor":
        return time.perf_counter()
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def run(*command: object, stdin=None) -> Run:
    peak = FOLDER / "peak"
    began = clock()
    done = subprocess.run(["/usr/bin/time", "-f", "%M", "-o", peak, *map(str, command)],
                          cwd=FOLDER, stdin=stdin, capture_output=True, text=True, check=False)
    seconds = clock() - began
    if done.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}\n{done.stderr}")
    return Run(seconds, int(peak.read_text()) / 1024, done.stdout)


def best(*command: object) -> Run:
    runs = [run(*command)]
    while len(runs) < 3 and sum(each.seconds for each in runs) < PATIENCE_SECONDS:
        runs.append(run(*command))
    return min(runs, key=lambda each: each.seconds)


def joined(values) -> str:
    return ",".join(map(str, values))


def replay(file: Path, policies, sizes, threads: int = 1) -> Run:
    return best(PAGETRACE, "replay", file, "-a", joined(policies), "-f", joined(sizes),
                "-j", threads, "--format", "csv")


def results(ours: Run) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(ours.output)))


def cachesim(file: Path, kind: str, policies, sizes, threads: int = 1, extra=()) -> Run:
    return best(PEER / "cachesim", file, kind, joined(policies), joined(sizes),
                "--ignore-obj-size", 1, "--num-thread", threads, *extra)


def miss_ratios(peer: Run) -> list[float]:
    return [float(ratio) for ratio in re.findall(r"req, miss ratio ([\d.]+)", peer.output)]


class Trace:
    """One of the benchmark's traces, whose files are made when first wanted and then kept."""

    def __init__(self, name: str, length: str = "20M"):
        self.name = name
        # The peer picks its best table size when the path contains "data/trace.".
        self.stem = FOLDER / "data" / f"trace.{name}.{length}"
        self.stem.parent.mkdir(parents=True, exist_ok=True)
        self.pgt = Path(f"{self.stem}.pgt")
        if not self.pgt.exists():
            if name in GENERATED:
                run(PAGETRACE, "gen", *GENERATED[name].split(), "-n", length, "-o", self.pgt)
            else:
                self.record()
        about = json.loads(run(PAGETRACE, "replay", self.pgt, "-a", "fifo", "-f", 1,
                               "--lengths", 1, "--format", "json").output)["trace"]
        self.references, self.pages = about["references"], about["pages"]
        self.frames = self.pages // 10

    def record(self) -> None:
        """Records sort. The peer's format has no frees or writes, so ours goes through it too."""
        lines, recording = FOLDER / "lines", FOLDER / "recording.pgt"
        lines.write_text("".join(f"{i * 7919 % 1000003} a line to sort\n" for i in range(400000)))
        run("timeout", "-s", "KILL", 600, PAGETRACE, "record", "--engine", "valgrind",
            "--resolution", 16, "-o", recording, "--", "env", "LC_ALL=C", "sort", "--parallel=1",
            lines, "-o", "/dev/null")
        run(PAGETRACE, "convert", recording, "--to", "oracle", "-o", f"{self.stem}.oracleGeneral")
        run(PAGETRACE, "convert", self.oracle(), "--input-format", "oracle", "-o", self.pgt)

    def converted(self, form: str, suffix: str) -> Path:
        file = Path(f"{self.stem}.{suffix}")
        if not file.exists():
            run(PAGETRACE, "convert", self.pgt, "--to", form, "-o", file)
        return file

    def oracle(self) -> Path:
        return self.converted("oracle", "oracleGeneral")

    def text(self) -> Path:
        return self.converted("pages", "txt")
