// The data that the Rust side writes: lines of JSON, the last of which is a Run. Only the type checker reads this file.
// Times are nanoseconds, counted from the start of their superframe unless they say otherwise.
// Actor 0 is the coordinator. Actors 2n + 1 and 2n + 2 are the transmitter and the receiver of link n.
// A page follows one cell. Its coordinator is meant, and links are numbered among its own.

/** @typedef {number} Item The number of the line that holds a value. */
/** @typedef {number | null} Level In dB, or null for no power at all. */
/** @typedef {[x: number, y: number, z: number]} Point */
/** @typedef {[azimuth: number, width: number, elevation: number, entry: number | null]} Beam In degrees, with its number. */

/**
 * @typedef {object} Run
 * @property {string} name
 * @property {string} description
 * @property {string} scheduler
 * @property {string} seed
 * @property {number} total The superframes of the whole run.
 * @property {number} slotNs The length of a slot that has no period.
 * @property {string | null} shortfall
 * @property {string | null} caveat For a trace from before a correction that touches its scenario.
 * @property {{goodputMbps: number, fairness: number, outages: [count: number, totalMs: number][] | null} | null} summary
 *   Only if the page holds the whole run. The goodput is the cell's, the fairness the network's, and outages go by connection.
 * @property {boolean} hasSweeps Whether actors find beams for themselves.
 * @property {Room} room
 * @property {Item[]} superframes Each a Superframe.
 */

/**
 * @typedef {object} Room
 * @property {string[]} devices
 * @property {{name: string, device: number}[]} cells Each with its coordinator's device.
 * @property {number} cell The one that the page follows.
 * @property {Link[]} links
 * @property {Link[]} otherLinks Those of the other cells.
 * @property {Point[]} places Of the things: the devices, then the people.
 * @property {[ends: [Point, Point], lossDb: number][]} walls
 * @property {[radius: number, lossDb: number][]} people
 * @property {[devices: [number, number], from: number, until: number, lossDb: number][]} blockages In the run's time.
 * @property {[left: number, bottom: number, right: number, top: number]} bounds
 */

/**
 * A hop of a connection. `isLast` says whether it reaches the connection's far end.
 * @typedef {{name: string, tx: number, rx: number, cell: number, connection: number, isLast: boolean}} Link
 */

/**
 * @typedef {object} Superframe
 * @property {number} number
 * @property {number} start In the run's time.
 * @property {number} length
 * @property {number} firstEvent Its id.
 * @property {Item} skips [place, id less the first] for each event that follows some of another cell.
 * @property {Item} stays [since, connection, cell] for each station that may choose its cell, in the run's time.
 * @property {Item} events Items, each of EventRows.
 * @property {Item} phases [name, from, until] for each.
 * @property {Item} power [time, actor, isOn] for each change, and for each actor that begins off.
 * @property {Item} losses [time, actor] for each actor's first in each phase.
 * @property {Item} traffic TrafficRows.
 * @property {Item} movements [times, [thing, a Point for each time] for each thing that moves].
 * @property {Item | null} graph A Graph.
 * @property {Item | null} reflections ReflectionRows.
 * @property {Item | null} learnt PairRows, from a scheduler that learns.
 * @property {Slot[]} slots
 */

/**
 * @typedef {object} Slot
 * @property {Item | null} grants GrantRows, or null if there was no decision.
 * @property {Item} excerpts [reason, Item of paragraphs' Items] for each link. None if the superframe is cut off.
 * @property {Item} paths PathRows.
 * @property {Item} [strays] [source device, victim, costDb] for each interferer in another cell.
 * @property {[length: number, kind: PeriodKind]} [period] Where airtime goes by demand.
 */
/** @typedef {'service' | 'alignment' | 'contention'} PeriodKind */

/**
 * `span` is a sent frame's airtime, and otherwise the time since the sending. `cause` counts ids back.
 * `beam` is the sender's in a sending, and otherwise the listener's. `emission` is an Emission.
 * @typedef {[time: number, kind: number, frame: string | null, from: number | null, to: number | null, span: number,
 *   cause: number, beam: Beam | null, label: string, details: string, emission: Item | null, loss: string | null]} EventRow
 */
/**
 * A control frame in the band: a copy on each of some Beams, and then a training field on each of some more.
 * @typedef {{copies: Item, copyNs: number, gapNs: number, fields: Item, fieldNs: number}} Emission
 */
/** @typedef {[from: number, until: number, link: number, off: 'wall' | 'floor' | 'ceiling', via: Point]} ReflectionRow */
/**
 * @typedef {[link: number, figures: [txBeam: number, rxBeam: number, powerMw: number, planned: number, achieved: number],
 *   sinr: [achieved: Level, forecast: Level]]} GrantRow
 */
/** @typedef {[source: number, victim: number, inrDb: number, costDb: number, isFromReceiver: boolean]} PathRow */
/**
 * A connection's account, under the first of its links.
 * @typedef {[time: number, link: number, queued: number, delivered: number, dropped: number, delayMs: number | null]} TrafficRow
 */
/** @typedef {{hasInr: boolean, candidates: number[], reports: Item[], edges: Item}} Graph */
/** @typedef {[link: number, snr: Level, sources: Item, inrs: Level[], cutoff: [floor: Level, missed: number[]] | null]} ReportRow */
/** @typedef {[a: number, b: number, limit: Level, isOverAtA: number, isOverAtB: number, sharedDevice: string | null]} EdgeRow */
/** @typedef {[source: number, victim: number, txClear: number | null, rxClear: number | null]} PairRow */

export {};
