"""CPU time and peak memory of each reader, on a generated ring of 20,000 buses and on one ten times as large.

usage: readers.py SCACOPF
"""

import json
import os
import struct
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path

Rows = list[list[float]]


def mat_element(kind: int, data: bytes) -> bytes:
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def mat_variable(name: str, rows: Rows) -> bytes:
    values = [value for column in zip(*rows, strict=True) for value in column]
    parts = [(6, struct.pack("<II", 6, 0)), (5, struct.pack("<II", len(rows), len(rows[0]))), (1, name.encode())]
    parts.append((9, struct.pack(f"<{len(values)}d", *values)))
    packed = zlib.compress(mat_element(14, b"".join(mat_element(*part) for part in parts)))
    return struct.pack("<II", 15, len(packed)) + packed


def lines(rows: Rows) -> str:
    return "".join(", ".join(map(str, row)) + "\n" for row in rows)


def files(count: int) -> dict[str, bytes]:
    buses, units = range(1, count + 1), range(1, count + 1, 5)
    ends = [(bus, bus % count + 1) for bus in buses]
    tables: dict[str, Rows] = {
        "baseMVA": [[100]],
        "bus": [[bus, 1, 1 / bus, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for bus in buses],
        "gen": [[bus, 0, 0, 9, -9, 1, 100, 1, 50, 0] for bus in units],
        "branch": [[*pair, 0.01, 0.1, 0, 0, 0, 0, 0, 0, 1] for pair in ends],
    }
    sections: dict[str, tuple[str, Rows]] = {
        "bus": ("ibus name baskv ide", [[bus, 0, 230, 1] for bus in buses]),
        "load": ("ibus loadid stat area zone pl", [[bus, 1, 1, 1, 1, 1.5] for bus in buses]),
        "fixshunt": ("ibus", []),
        "generator": ("ibus machid", [[bus, 1] for bus in units]),
        "acline": ("ibus jbus ckt rpu xpu", [[*pair, 1, 0.01, 0.1] for pair in ends]),
    }
    network = {name: {"fields": fields.split(), "data": rows} for name, (fields, rows) in sections.items()}
    header = {"caseid": {"fields": ["ic", "sbase", "rev"], "data": [0, 100, 35]}}
    texts = {
        "case.m": "".join(f"mpc.{name} = [\n{lines(rows)}];\n" for name, rows in tables.items())
        + "mpc.bus(:, [PD QD]) = mpc.bus(:, [PD QD]) / 10;\n",
        "case.raw": "0, 100, 33\n\n\n" + "0\n".join(lines(rows) for _, rows in sections.values()) + "Q\n",
        "case.rawx": json.dumps({"network": header | network}),
        "costs.csv": "bus,price\n" + lines([[bus, 20] for bus in units]),
        "list.con": "".join(f"CONTINGENCY B{bus}\nDISCONNECT BUS {bus}\nEND\n" for bus in buses) + "SINGLE BRANCH\n",
        "list.cont": lines([[pair[0], 2, 0, *pair, 1, 0, 0.1] for pair in ends]),
        "changes.m": "chgtab = [\n" + lines([[bus, 0, 3, bus, 11, 1, 0] for bus in buses]) + "];\n",
    }
    binary = b"MATLAB 5.0 MAT-file".ljust(126) + b"IM" + b"".join(mat_variable(*table) for table in tables.items())
    return {name: text.encode() for name, text in texts.items()} | {"case.mat": binary}


def measure(command: str, folder: str, name: str) -> tuple[float, float]:
    """Seconds and megabytes. `evaluate` reads the case, and then stops at a solution that does not exist."""
    case = name if name.startswith("case") else "case.m"
    flags = ["--contingencies", "none" if name.startswith(("case", "costs")) else name]
    flags += ["--costs", name] if name.startswith("costs") else []
    run = subprocess.Popen([command, "evaluate", case, "absent", *flags], cwd=folder, stderr=subprocess.PIPE)
    errors = run.stderr.read() if run.stderr else b""
    usage = os.wait4(run.pid, 0)[2]
    if b"error: absent" not in errors:
        raise SystemExit(errors.decode())
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def write(folder: str, count: int) -> None:
    for name, content in files(count).items():
        Path(folder, name).write_bytes(content)


def main() -> None:
    command, results = str(Path(sys.argv[1]).resolve()), []
    for count in (20_000, 200_000):
        with tempfile.TemporaryDirectory() as folder:
            # In a process of its own, since a child's peak memory starts at its parent's size.
            if os.fork() == 0:
                write(folder, count)
                os._exit(0)
            os.wait()
            results.append({name: measure(command, folder, name) for name in sorted(os.listdir(folder))})
    for name, (seconds, megabytes) in results[0].items():
        large = results[1][name]
        print(
            f"{name:10} {seconds:5.2f} s {megabytes:4.0f} MB; ten times the size: {large[0]:5.2f} s {large[1]:4.0f} MB"
        )


if __name__ == "__main__":
    main()
