// What is on the air at the cursor.
/** @import {Beam, Emission, EventRow, ReflectionRow} from './format.js' */
import { KIND, eventsOf, item, lastUpTo } from './data.js';
import { steps } from './clock.js';
import { cursor } from './cursor.js';

/**
 * The beam that one actor is on.
 * @typedef {object} Use
 * @property {Beam} beam
 * @property {EventRow} row The frame that it sends or listens to.
 * @property {{beams: Beam[], place: number, isField: boolean}} [sweep] Where a frame steps through beams: how far it is.
 */

/** The copy or the training field that is on the air so long after a frame's start. @param {Emission} emission @param {number} elapsed */
function partAt({ copies, copyNs, gapNs, fields, fieldNs }, elapsed) {
  const sinceFields = elapsed - (item(copies).length * (copyNs + gapNs) - gapNs);
  const isField = sinceFields >= 0 && item(fields).length > 0;
  /** @type {Beam[]} */
  const beams = item(isField ? fields : copies);
  const place = Math.floor(isField ? sinceFields / fieldNs : elapsed / (copyNs + gapNs));
  return { beams, place: Math.min(place || 0, beams.length - 1), isField };
}

export function onTheAir() {
  const { superframe } = cursor;
  const step = steps[cursor.step];
  const [now, stepStart, stepEnd] = [cursor.time, step.start, step.end].map((time) => time - superframe.start);
  const events = eventsOf(superframe);
  /** Each actor's beam. @type {Map<number, Use>} */
  const beams = new Map();
  /** Control frames on the side channel, each with the share of it that has been sent. @type {[EventRow, number][]} */
  const frames = [];
  /** The actors that have lost a frame in this step, and whether they were deaf to the last. @type {Map<number, boolean>} */
  const actorsWithLoss = new Map();
  /** @type {Set<number>} */
  const off = new Set();
  for (const [time, actor, isOn] of item(superframe.power)) {
    if (time <= now) off[isOn ? 'delete' : 'add'](actor);
  }
  /** The actors that are sending now. They hear nothing, whatever beam they had set. @type {Set<number>} */
  const sending = new Set();
  /** The frames being lost, and in a slot each actor's last if it has used no beam since. @type {Map<number, Use>} */
  const missed = new Map();
  for (let place = lastUpTo(events, stepStart - 1, (row) => row[0]); events[place]?.[0] <= stepEnd + 1e3; place++) {
    const row = events[place];
    const [time, kind, , from, to, span, , beam, , , emission, loss] = row;
    const [begin, actor] = kind === KIND.sent ? [time, from] : [time - span, to];
    if (kind === KIND.lost && place <= cursor.event && time >= stepStart && to !== null) actorsWithLoss.set(to, loss === 'deaf');
    if (actor === null || begin > now || (kind === KIND.sent && place > cursor.event)) continue;
    const isLive = now < begin + span || place === cursor.event;
    if (!beam && emission === null && isLive && kind === KIND.sent) frames.push([row, (now - begin) / (span || 1)]);
    // Within a slot a beam stays up between one burst and the next, unless links contend.
    const isHeld = step.phase === 'slots' && step.kind !== 'contention' && begin >= stepStart;
    if (off.has(actor) || !(isLive || isHeld)) continue;
    const part = emission !== null && isLive ? partAt(item(emission), now - begin) : undefined;
    const current = part ? part.beams[part.place] : beam;
    if (!current) continue;
    if (kind === KIND.lost) missed.set(actor, { beam: current, row });
    else if (!sending.has(actor)) missed.delete(actor);
    if (kind !== KIND.sent && sending.has(actor)) continue;
    if (kind === KIND.sent && now < begin + span) sending.add(actor);
    beams.set(actor, { beam: current, row, sweep: part && part.beams.length > 1 ? part : undefined });
  }
  /** @type {ReflectionRow[]} */
  const taken = superframe.reflections === null ? [] : item(superframe.reflections);
  const reflections = taken.filter(([from, until]) => from <= now && now <= until);
  return { beams, frames, actorsWithLoss, off, missed, reflections };
}

/** @typedef {ReturnType<typeof onTheAir>} Air */
