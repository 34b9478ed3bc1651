// What all the views share: the time, the selected link, and the pair of links pointed at.
import { KIND, clamp, eventsOf, grantsOf, item, lastUpTo, linkOf, superframes } from './data.js';
import { runEnd, runStart, stepAt, steps } from './clock.js';

/** Stepping stops this far into a phase or a slot, where its frames are on the air. */
const INSIDE = 0.55;

export const cursor = {
  time: runStart,
  isPlaying: false,
  step: 0,
  superframe: superframes[0],
  slot: 0,
  /** The latest event's place in its superframe. */
  event: 0,
  /** -1 for none. */
  link: -1,
  /** @type {[number, number] | null} */
  pair: null,
};

/** @type {((now: number) => void)[]} */
export const painters = [];
let isPaintDue = false;

/** Has every view look at the cursor again, before the next frame is shown. */
export function repaint() {
  if (isPaintDue) return;
  isPaintDue = true;
  requestAnimationFrame((now) => {
    isPaintDue = false;
    for (const painter of painters) painter(now);
  });
}

/** @param {number} time @param {number} [step] */
function moveTo(time, step = stepAt(time)) {
  const superframe = superframes[steps[step].superframe];
  const event = lastUpTo(eventsOf(superframe), time - superframe.start, (row) => row[0]);
  Object.assign(cursor, { time, step, superframe, event, slot: steps[step].slot });
  repaint();
}

/** @param {number} time */
export const seek = (time) => moveTo(clamp(time, runStart, runEnd));

/** @param {number} place A superframe's, in the page. @param {number} event */
export function seekEvent(place, event) {
  const time = superframes[place].start + eventsOf(superframes[place])[event][0];
  // An event at the very end of a superframe has the time of the next one's beacon.
  moveTo(time, Math.min(stepAt(time), lastUpTo(steps, place, (step) => step.superframe)));
  cursor.event = event;
}

/** @param {number} index */
export function seekStep(index) {
  const { start, end } = steps[index];
  moveTo(start + (end - start) * INSIDE, index);
}

/** @param {number} by 1 or -1. */
export function stepEvent(by) {
  const [place, events] = [steps[cursor.step].superframe, eventsOf(cursor.superframe)];
  const isPast = cursor.time > cursor.superframe.start + events[cursor.event][0];
  const next = by < 0 && isPast ? cursor.event : cursor.event + by;
  if (events[next]) seekEvent(place, next);
  else if (superframes[place + by]) seekEvent(place + by, by > 0 ? 0 : eventsOf(superframes[place + by]).length - 1);
}

/** Goes to the next or the previous lost frame: the selected link's, if there is one. @param {number} by 1 or -1. */
export function stepLoss(by) {
  const [here, isOwn] = [steps[cursor.step].superframe, (/** @type {number | null} */ actor) => linkOf(actor ?? 0) === cursor.link];
  for (let place = here; superframes[place]; place += by) {
    const events = item(superframes[place].losses).length ? eventsOf(superframes[place]) : [];
    const found = events[by > 0 ? 'findIndex' : 'findLastIndex'](([, kind, , from, to], event) =>
      kind === KIND.lost && (place !== here || (event - cursor.event) * by > 0) && (cursor.link < 0 || isOwn(from) || isOwn(to)));
    if (found >= 0) return seekEvent(place, found);
  }
}

/** @param {number} by */
export function stepPhase(by) {
  let next = cursor.step + by;
  while (steps[next]?.phase === 'idle') next += by;
  if (steps[next]) seekStep(next);
}

/** Goes to the same phase or slot of another superframe, if that has one. Periods are matched by time. @param {number} by */
export function stepSuperframe(by) {
  const { superframe, phase, slot, kind } = steps[cursor.step];
  const theirs = steps.filter((step) => step.superframe === superframe + by);
  const alike = theirs.filter((step) => step.phase === phase);
  const time = cursor.time - cursor.superframe.start + (superframes[superframe + by]?.start ?? 0);
  const next = (kind ? alike[lastUpTo(alike, time, (step) => step.start)] : alike.find((step) => step.slot === slot)) ?? theirs[0];
  if (next) seekStep(steps.indexOf(next));
}

/** @param {number} link */
export function selectLink(link) {
  cursor.link = link;
  repaint();
}

/** Selects a link, or none if it is selected already. @param {number} link */
export const toggleLink = (link) => selectLink(link === cursor.link ? -1 : link);

/** @param {[number, number] | null} pair */
export function pointAt(pair) {
  cursor.pair = pair;
  repaint();
}

/** @param {number} link */
export const isInFocus = (link) => link === cursor.link || (cursor.pair?.includes(link) ?? false);

/** Undefined if the superframe had no room for a slot. */
export const currentSlot = () => cursor.superframe.slots.at(cursor.slot);

export const currentGrants = () => new Map(grantsOf(currentSlot()).map((grant) => [grant[0], grant]));
