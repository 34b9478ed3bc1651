"""What a capture should show, worked out from a trace."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any


@dataclass
class Near:
    """Numbers that the format rounds, by at most `error`."""

    values: list[float]
    error: float


#: Some of a record's fields. Each has its occurrences as whole numbers, as text, or as rounded numbers.
Expected = dict[str, list[int] | list[str] | Near]

LOWEST_DB = -327.67
FIELDS = [
    *("frame.time_epoch", "frame.len", "radiotap.length", "radiotap.mcs.index", "radiotap.dbm_antsignal"),
    *("wlan.ta", "wlan.ssw.cdown", "wlan.ssw.sector_id", "wlan.ssw.dmg_ant_id", "wlan.ba.bm"),
    *(
        f"pencilbeam.{name}"
        for name in (
            *("airtime_ns", "training_fields", "countdown", "sector", "link", "superframe", "beacon.link"),
            *("survey.probe", "survey.probes_at_ns", "request.tx", "request.rx", "probe.channel", "backlog.bytes"),
            *("report.snr_db", "report.sinr_db", "report.inr_link", "report.inr_db", "report.missed"),
            *("report.neighbour_link", "report.neighbour_inr_db", "report.shortfall_db", "backlog.mbps"),
            *("grant.link", "grant.tx_beam_deg", "grant.power_dbm", "grant.slots", "grant.slots_at_ns"),
            *("period.length_us", "period.link", "period.repeats", "period.kind"),
            *("refinement.field", "refinement.snr_db", "data.bytes", "data.payload_bytes", "data.subframes"),
        )
    ),
]


def db(ratio: float) -> float:
    return max(10 * math.log10(ratio), LOWEST_DB) if ratio > 0 else LOWEST_DB


def in_db(ratios: Iterable[float | None]) -> Near:
    return Near([db(ratio) for ratio in ratios if ratio is not None], 0.005)


def address(device: int) -> str:
    return "02:50:42:" + device.to_bytes(3, "big").hex(":")


def report(content: Any) -> Expected:
    neighbours = content.get("neighbours", [])
    return {
        "link": [content["link"]],
        "report.snr_db": in_db([content["snr"]]),
        "report.sinr_db": in_db([content.get("sinr")]),
        "report.inr_link": [link for link, _ in content["inr"]],
        "report.inr_db": in_db(inr for _, inr in content["inr"]),
        "report.neighbour_link": [link for link, _ in neighbours],
        "report.neighbour_inr_db": in_db(inr for _, inr in neighbours),
        "report.missed": content.get("cutoff", {}).get("missed", []),
        "report.shortfall_db": in_db([content.get("feedback", {}).get("shortfall")]),
    }


def surveys(each: list[Any], origin: int) -> Expected:
    return {
        "survey.probes_at_ns": [survey["probes_at_ns"] - origin for survey in each],
        "survey.probe": [link for survey in each for own in survey["rounds"] for link in own["probes"]],
    }


def entries(grants: list[Any]) -> Expected:
    return {
        "grant.link": [grant["link"] for grant in grants],
        "grant.tx_beam_deg": Near([grant["tx_beam_deg"] for grant in grants], 0.005),
        "grant.power_dbm": Near([max(db(grant["power_mw"]), -63.5) for grant in grants], 0.25),
    }


def grant(content: Any, origin: int) -> Expected:
    slots, periods = content["slots"], content.get("periods")
    fields = surveys([own["survey"] for own in content.get("surveys", [])], origin)
    fields["grant.slots_at_ns"] = [content["slots_at_ns"] - origin]
    if periods is None:
        starts = [place for place, slot in enumerate(slots) if place == 0 or slot != slots[place - 1]]
        fields["grant.slots"] = [end - start for start, end in zip(starts, [*starts[1:], len(slots)], strict=False)]
        return fields | entries([own for start in starts for own in slots[start]])
    kinds = [["service", "alignment", "contention"].index(period["kind"]) for period in periods]
    named = [own for slot, period in zip(slots, periods, strict=True) if period["kind"] != "contention" for own in slot]
    fields |= {"period.kind": kinds, "period.link": [own["link"] for own in named]}
    fields["period.length_us"] = Near([period["length_ns"] / 1000 for period in periods], 0.5)
    listed = {(own["link"], own["tx_beam_deg"], own["rx_beam_deg"], own["power_mw"]): own for own in named}
    return fields | entries(list(listed.values()))


def data(content: Any) -> Expected:
    subframes = content.get("subframes")
    return {
        "superframe": [content["slot"]["superframe"]],
        "data.subframes": [len(subframes)] if subframes else [],
        "data.bytes": [sum(size for size, _ in subframes)] if subframes else [],
        "data.payload_bytes": [sum(payload for _, payload in subframes)] if subframes else [],
    }


def own_fields(kind: str, content: Any, origin: int) -> Expected:
    """Those of the dissector, without their prefix."""
    match kind:
        case "beacon":
            head: Expected = {"superframe": [content["superframe"]], "beacon.link": content["links"]}
            return head | surveys([content["survey"]], origin)
        case "request":
            ends = content["ends"]
            return {"link": [content["link"]], "request.tx": [ends["tx"]], "request.rx": [ends["rx"]]}
        case "probe":
            return {"probe.channel": [content["channel"]]}
        case "report":
            return report(content)
        case "backlog":
            rates = [content["flow"]["mbps"]] if "flow" in content else []
            return {"backlog.bytes": [content["bytes"]], "backlog.mbps": Near(rates, 0.001)}
        case "trial":
            return entries(content["grants"]) | surveys([content["survey"]], origin)
        case "grant":
            return grant(content, origin)
        case "data":
            return data(content)
        case "refinement-feedback":
            return {"refinement.field": [content["field"]], "refinement.snr_db": in_db([content["snr"]])}
    return {}


@dataclass
class Copy:
    """One record that the capture should hold."""

    start_ns: int
    sent: Any
    fields: Expected


def copies(sent: Any, scenario: Any) -> Iterator[Copy]:
    """A `sent` event's records."""
    kind, origin, airtime, emission = sent["frame"], sent["t_ns"], sent["airtime_ns"], sent.get("emission")
    if emission:
        sectors, length, gap = (
            [beam.get("entry") for beam in emission["copies"]],
            emission["copy_ns"],
            emission["gap_ns"],
        )
    else:
        count = 1 if "to" in sent else math.ceil(360 / scenario["radio"]["sector_deg"])
        gap = round(1000 * scenario["mac"]["sector_gap_us"])
        sectors, length = list(range(count)), (airtime + gap) // count - gap
    (content,) = sent["content"].values()
    shared = own_fields(kind, content, origin)
    shared["training_fields"] = [len(emission["fields"])] if emission and "fields" in emission else []
    for place, sector in enumerate(sectors):
        offset, countdown = place * (length + gap), len(sectors) - 1 - place
        own: Expected = shared | {"airtime_ns": [length if countdown else airtime - offset]}
        if kind in ("trial", "grant"):
            own |= {"countdown": [countdown], "sector": [] if sector is None else [sector]}
        fields = {f"pencilbeam.{name}": value for name, value in own.items()}
        fields["frame.time_epoch"] = ["{}.{:09}".format(*divmod(origin + offset, 10**9))]
        if kind in ("beacon", "sector-sweep"):
            antenna, number = divmod(sector, 64)
            fields |= {"wlan.ssw.cdown": [countdown], "wlan.ssw.sector_id": [number], "wlan.ssw.dmg_ant_id": [antenna]}
        if kind == "data":
            fields["radiotap.mcs.index"] = [content["mcs"]] if "mcs" in content else []
        yield Copy(origin + offset, sent, fields)


def records(header: Any, events: list[Any]) -> list[Copy]:
    """In order of time, and at one instant in the order in which they were sent."""
    found: list[Copy] = []
    latest: dict[int, Copy] = {}
    bursts: dict[str, int] = {}
    for event in events:
        if event["kind"] == "sent":
            found += copies(event, header["scenario"])
            latest[event["id"]] = found[-1]
            (content,) = event["content"].values()
            if event["frame"] == "data":
                bursts[event["to"]] = len(content.get("subframes", []))
            elif event["frame"] == "block-ack":
                arrived = set(range(bursts[event["from"]])) - set(content["missing"])
                found[-1].fields["wlan.ba.bm"] = [sum(1 << place for place in arrived).to_bytes(8, "little").hex()]
            elif event["frame"] == "request" and event["from"].endswith(".tx"):
                found[-1].fields["wlan.ta"] = [address(content["ends"]["tx"])]
        elif "reception" in event:
            signal = db(event["reception"]["signal_mw"])
            latest[event["cause"]].fields["radiotap.dbm_antsignal"] = Near([signal] if signal > -128.5 else [], 0.5)
    return sorted(found, key=lambda copy: copy.start_ns)
