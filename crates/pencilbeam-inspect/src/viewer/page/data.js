// Unpacking the run, and looking things up in it.
/** @import {EventRow, GrantRow, Item, Point, Run, Slot, Superframe} from './format.js' */

/** Parsed lines are forgotten once they pass this many bytes. */
const CACHE_BYTES = 8 << 20;

async function unpack() {
  const text = atob(document.getElementById('data')?.textContent ?? '');
  const packed = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) packed[i] = text.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream('deflate'));
  return new Uint8Array(await new Response(stream).arrayBuffer());
}

const bytes = await unpack();
const lineStarts = [0];
for (let end = bytes.indexOf(10); end >= 0; end = bytes.indexOf(10, end + 1)) lineStarts.push(end + 1);

const decoder = new TextDecoder();
/** @type {Map<Item, unknown>} */
const parsed = new Map();
let parsedBytes = 0;

/** The value in a line. @param {Item} line @returns {any} */
export function item(line) {
  if (!parsed.has(line)) {
    if (parsedBytes > CACHE_BYTES) {
      parsed.clear();
      parsedBytes = 0;
    }
    parsedBytes += lineStarts[line + 1] - lineStarts[line];
    parsed.set(line, JSON.parse(decoder.decode(bytes.subarray(lineStarts[line], lineStarts[line + 1]))));
  }
  return parsed.get(line);
}

/** @type {Run} */
export const run = item(lineStarts.length - 2);
export const links = run.room.links;
/** The cell that the page follows. */
export const ownCell = run.room.cells[run.room.cell];
export const otherCells = run.room.cells.filter((cell) => cell !== ownCell);
/** The first link of a link's connection, which has the figures of the whole connection. @param {number} link */
export const leadOf = (link) => links.findIndex(({ connection }) => connection === links[link]?.connection);
/** Whether there are too many links to name them all. */
export const hasManyLinks = links.length > 24;
/** @type {Superframe[]} */
export const superframes = run.superframes.map(item);

export const KIND = { sent: 1, delivered: 2, lost: 3, measured: 4, phase: 5 };

/** @type {Map<Item, EventRow[]>} */
const joined = new Map();

/** @param {Superframe} superframe @returns {EventRow[]} */
export function eventsOf({ events }) {
  if (!joined.has(events)) {
    if (joined.size > 16) joined.clear();
    joined.set(events, item(events).flatMap(item));
  }
  return joined.get(events) ?? [];
}

/** An event's id in the trace. @param {Superframe} superframe @param {number} place */
export function idOf({ firstEvent, skips }, place) {
  /** @type {[number, number][]} */
  const runs = [[0, 0], ...item(skips)];
  const [from, offset] = runs[lastUpTo(runs, place, ([start]) => start)];
  return firstEvent + offset + place - from;
}

/** @param {Slot | undefined} slot @returns {GrantRow[]} */
export const grantsOf = (slot) => (slot?.grants == null ? [] : item(slot.grants));

/** @param {Slot | undefined} slot */
export const slotLength = (slot) => slot?.period?.[0] ?? run.slotNs;

/** Whether a slot's links contend, so that nothing is planned for them. @param {Slot | undefined} slot */
export const isContended = (slot) => slot?.period?.[1] === 'contention';

/** The kinds of period that the page holds. None where slots are whole. */
export const periodKinds = new Set(superframes.flatMap(({ slots }) => slots.flatMap(({ period }) => (period ? [period[1]] : []))));

/** An actor's link, or -1 for the coordinator. @param {number} actor */
export const linkOf = (actor) => (actor - 1) >> 1;

/** @param {number} actor */
export const deviceOf = (actor) => (actor ? links[linkOf(actor)][actor % 2 ? 'tx' : 'rx'] : ownCell.device);

/** @param {number} actor */
export const actorName = (actor) => (actor ? `${links[linkOf(actor)].name}.${actor % 2 ? 'tx' : 'rx'}` : ownCell.name);

/** Who did what. @param {EventRow} row */
export function headingOf([, kind, , from, to, , , , label]) {
  const sender = from === null ? '' : actorName(from);
  const recipient = to === null ? (kind === KIND.sent ? 'all' : '') : actorName(to);
  const route = recipient ? `${sender || 'air'} → ${recipient}` : sender;
  return route ? `${route}: ${label}` : label;
}

/** The position of each device and person. @param {Superframe} superframe @param {number} time @returns {Point[]} */
export function placesAt(superframe, time) {
  /** @type {[number[], [number, Point[]][]]} */
  const [times, movers] = item(superframe.movements);
  const leg = Math.min(lastUpTo(times, time, (sample) => sample), times.length - 2);
  const share = (time - times[leg]) / (times[leg + 1] - times[leg] || 1);
  const places = [...run.room.places];
  for (const [thing, path] of movers) {
    places[thing] = /** @type {Point} */ (path[leg].map((from, axis) => from + (path[leg + 1][axis] - from) * share));
  }
  return places;
}

/**
 * The place of the last entry of a sorted list whose key is at most `value`, or 0 if there is none.
 * @template T @param {T[]} list @param {number} value @param {(entry: T) => number} key
 */
export function lastUpTo(list, value, key) {
  let [low, high] = [0, list.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (key(list[middle]) <= value) low = middle;
    else high = middle;
  }
  return low;
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.max(low, Math.min(high, value));
