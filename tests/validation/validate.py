"""Runs the comparisons of docs/validation.md, and fails if one is out of its limit or the page is out of date.

The binary is PENCILBEAM_BIN, or else the release build. Scenarios and plots are left in target/validation.
"""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import measurements
import ns3
from page import Page
from runs import OUT

# Each with where its files are in the folder of other people's data.
NEED_DATA: list[tuple[Callable[[Page, Path], None], str]] = [
    (ns3.l_room, "wigig"),
    (ns3.shared_air, "wigig"),
    (measurements.talon, "talon"),
    (measurements.path_loss, "terragraph/dataset.csv"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of ray traces and measurements")
    parser.add_argument("--bless", action="store_true", help="rewrite the page's tables and plots")
    args = parser.parse_args()
    for _, name in NEED_DATA:
        if args.data and not (args.data / name).exists():
            parser.error(f"there is no {args.data / name}; docs/validation.md says where to get it")

    OUT.mkdir(parents=True, exist_ok=True)
    page = Page(args.bless)
    for compare in (ns3.one_link, ns3.distance, measurements.beam_gain, measurements.blockage):
        compare(page)
    for compare_with, name in NEED_DATA:
        if args.data:
            compare_with(page, (args.data / name).resolve())
        else:
            print(f"skipped {compare_with.__name__}, which needs {name} under DATA")
    page.save()
    if page.faults:
        sys.exit("\n".join(page.faults))


if __name__ == "__main__":
    main()
