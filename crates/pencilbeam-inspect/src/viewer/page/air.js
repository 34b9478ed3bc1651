// What is on the air at the cursor.
/** @import {EventRow} from './format.js' */
import { KIND, eventsOf, item, lastUpTo } from './data.js';
import { steps } from './clock.js';
import { cursor } from './cursor.js';

export function onTheAir() {
  const { superframe } = cursor;
  const step = steps[cursor.step];
  const [now, stepStart, stepEnd] = [cursor.time, step.start, step.end].map((time) => time - superframe.start);
  const events = eventsOf(superframe);
  /** Each actor's beam. @type {Map<number, number[]>} */
  const beams = new Map();
  /** Control frames, each with the share of it that has been sent. @type {[EventRow, number][]} */
  const frames = [];
  /** The actors that have lost a frame in this step. @type {Set<number>} */
  const actorsWithLoss = new Set();
  /** @type {Set<number>} */
  const off = new Set();
  for (const [time, actor, isOn] of item(superframe.power)) {
    if (time <= now) off[isOn ? 'delete' : 'add'](actor);
  }
  for (let place = lastUpTo(events, stepStart - 1, (row) => row[0]); events[place]?.[0] <= stepEnd + 1e3; place++) {
    const [time, kind, , from, to, span, , beam] = events[place];
    const [begin, actor] = kind === KIND.sent ? [time, from] : [time - span, to];
    if (kind === KIND.lost && place <= cursor.event && time >= stepStart && to !== null) actorsWithLoss.add(to);
    if (actor === null || begin > now || (kind === KIND.sent && place > cursor.event)) continue;
    const isLive = now < begin + span || place === cursor.event;
    // Within a slot a beam stays up between one burst and the next.
    const isHeld = step.phase === 'slots' && begin >= stepStart;
    if (beam && (isLive || isHeld) && !off.has(actor)) beams.set(actor, beam);
    if (!beam && isLive && kind === KIND.sent) frames.push([events[place], (now - begin) / (span || 1)]);
  }
  return { beams, frames, actorsWithLoss, off };
}
