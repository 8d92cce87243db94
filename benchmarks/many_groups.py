#!/usr/bin/python3
"""Writes a fleet's latencies: GROUPS hosts in racks of 100, with about 20 values a host (Debian: python3-numpy).

Usage: many_groups.py GROUPS FILE
"""
import sys
from pathlib import Path

import numpy as np


def write_fleet(hosts: int, path: Path) -> None:
    rng = np.random.default_rng(1)
    racks = rng.normal(3, 0.4, hosts // 100 + 1)
    with open(path, "w") as file:
        file.write("rack,host,ms\n")
        for host in range(hosts):
            level, spread = rng.normal(racks[host // 100], 0.2), rng.lognormal(-0.9, 0.15)
            values = rng.lognormal(level, spread, rng.geometric(0.05))
            file.writelines(f"r{host // 100},h{host},{value:.5g}\n" for value in values)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    write_fleet(int(sys.argv[1]), Path(sys.argv[2]))
