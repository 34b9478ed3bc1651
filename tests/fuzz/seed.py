"""Writes a few sound inputs for each parser into the folder given, for the fuzzer to start from."""

import json
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def files(*patterns: str) -> list[bytes]:
    found = (path for pattern in patterns for path in sorted(ROOT.glob(pattern)))
    return [path.read_bytes() for path in found if "golden" not in path.name]


def examples() -> list[bytes]:
    """The JSON blocks of the manual, which use every key."""
    blocks = (page.split(b"```json\n")[1:] for page in files("docs/*.md"))
    return [block.split(b"```")[0] for page in blocks for block in page]


def traces() -> list[bytes]:
    """The stored trace's header with each few of its events."""
    header, *events = files("tests/fixtures/v1/trace.jsonl")[0].splitlines(keepends=True)
    return [header + b"".join(events[:count]) for count in (0, 5, 30, 70)] + [header + events[-1]]


def seeds() -> dict[str, list[list[bytes]]]:
    """For each parser, the inputs of each of its readers, in the order of src/main.rs."""
    rays = {"Delay": 1e-8, "Gain": -80, "Phase": 0, "AODEL": 90, "AODAZ": 0, "AOAEL": 90, "AOAAZ": 180}
    pair = {"TX": 0, "RX": 1, "PAA_TX": 0, "PAA_RX": 0} | {key: [[value, value], []] for key, value in rays.items()}
    node = {"Node": 0, "Position": [[0, 0, 1], [1, 0, 1]], "Rotation": [[0, 0, 0], [1, 0, 0]]}
    array = {"Node": 0, "PAA": 0, "Orientation": [0, 0, 1], "Position": [[0, 0, 1]]}
    pattern, cut = b"1\n" * 361, b"".join(b"%d %d\n" % (angle, angle % 7) for angle in range(360))
    study = b'{"scenario": "office", "vary": {"mac.slots": [1, 2], "channel": [{}]}, "runs": 2, "seed": 1}'
    return {
        "json": [
            files("scenarios/*.json", "tests/fixtures/inputs/*.json") + examples(),
            [study],
            [(ROOT / "scenarios/crossing.golden.json").read_bytes()],
            [b"radio.noise_dbm=-90", b'links[0].traffic={"kind": "poisson", "mbps": 1}'],
        ],
        "table": [
            files("tests/fixtures/inputs/*.csv"),
            [b"time_ms,bytes\n0.5,1500\n", b"sep=;\ntime_s;bytes\n1,5;9\n"],
            [b"mcs,mbps,sinr_db\n1,385,1.5\n", b"1\n1\n1\n1\n0\n1\n0.1\n0\n2\n0,1\n0.1,0\n"],
        ],
        "trace": [traces()],
        "qd-json": [[json.dumps(record).encode()] for record in (pair, node, array)],
        "qd-text": [
            [b"2\n1e-8,2e-8\n-80,-90\n0,0\n90,NaN\n0,10\n90,80\n180,170\n0\n"],
            [
                b"ParameterName\tParameterValue\ntotalTimeDuration\t1\nnumberOfTimeDivisions\t10\ncarrierFrequency\t6e10\n"
            ],
            [b"0,0,1\n1,0,1\n"],
            [b"0,0,0\n1,0,0\n"],
            [b"0,0,0,0,0,1\n"],
            [b"0,0,1\n3,0,1\n"],
        ],
        "talon": [
            [
                b"pan_rad,snr_mean,snr_low,snr_high\n-2.7,,,\n-1,3,2,4\n0,20,19,21\n1,5,4,6\n",
                b"tilt_rad,pan_rad,snr_norm\n0,-1,3\n0,0,20\n0,1,5\n0.5,-1,3\n0.5,0,9\n0.5,1,2\n",
            ]
        ],
        "ns3": [[b"1\n1\n1\n1\n0\n" + pattern + b"1\n1\n2\n2\n" + pattern]],
        "msi": [[b"NAME a\nFREQUENCY 60000\nGAIN 12 dBi\nHORIZONTAL 360\n" + cut + b"VERTICAL 360\n" + cut]],
    }


def main() -> None:
    for parser, readers in seeds().items():
        folder = Path(sys.argv[1], parser)
        folder.mkdir(parents=True, exist_ok=True)
        for choice, inputs in enumerate(readers):
            for number, content in enumerate(inputs):
                (folder / f"seed-{choice}-{number}").write_bytes(bytes([choice]) + content)


if __name__ == "__main__":
    main()
