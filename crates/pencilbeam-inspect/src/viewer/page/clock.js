// The run as steps (phases, slots and the idle time between them), and the axis that they lie on.
/** @import {PeriodKind, Superframe} from './format.js' */
import { clamp, item, lastUpTo, slotLength, superframes } from './data.js';

/**
 * @typedef {object} Step
 * @property {number} superframe Its place among the page's superframes.
 * @property {string} phase
 * @property {number} slot The slot under way, or else the nearest.
 * @property {PeriodKind} [kind] For a slot that is a period.
 * @property {number} start In the run's time.
 * @property {number} end
 * @property {number} offset Where it begins on the stretched axis.
 * @property {number} width Its length there.
 */

/**
 * The width of each phase of a superframe on the stretched axis, where control frames would otherwise vanish.
 * @type {Record<string, number>}
 */
const WIDTHS = { beacon: 0.8, training: 2, contention: 0.8, probe: 1, report: 1.8, trial: 3, grant: 0.8, slots: 4.8 };
const SUPERFRAME_WIDTH = 10;
/** Periods share this much of the slots' width equally, so that the short ones show, and the rest by length. */
const EQUAL_SHARE = 0.4;

/** @param {Superframe} superframe @param {number} place */
function stepsOf({ phases, start, length, slots }, place) {
  /** @type {[string, number, number][]} */
  const announced = item(phases);
  /** @type {Step[]} */
  const list = [];
  let [reached, slot] = [0, 0];
  /** @param {string} phase @param {number} until */
  const extend = (phase, until) => {
    if (until <= reached) return;
    const kind = phase === 'slots' ? slots[slot]?.period?.[1] : undefined;
    list.push({ superframe: place, phase, slot, kind, start: start + reached, end: start + until, offset: 0, width: 0 });
    reached = until;
  };
  announced.forEach(([phase, from, until], index) => {
    const end = Math.min(until, announced[index + 1]?.[1] ?? length);
    extend('idle', from);
    let boundary = from + slotLength(slots[0]);
    for (let next = 1; phase === 'slots' && next < slots.length && boundary < end; next++) {
      extend(phase, boundary);
      [slot, boundary] = [next, boundary + slotLength(slots[next])];
    }
    extend(phase, end);
  });
  extend('idle', length);
  /** @type {Record<string, number>} */
  const counts = {};
  for (const { phase } of list) counts[phase] = (counts[phase] ?? 0) + 1;
  const inPeriods = list.reduce((sum, step) => sum + (step.kind ? step.end - step.start : 0), 0);
  for (const step of list) {
    const idle = clamp((SUPERFRAME_WIDTH * (step.end - step.start)) / length, 0.02, 2);
    step.width = step.phase in WIDTHS ? Math.min(WIDTHS[step.phase] / counts[step.phase], 2) : idle;
    if (step.kind) step.width = WIDTHS.slots * (EQUAL_SHARE / counts.slots + ((1 - EQUAL_SHARE) * (step.end - step.start)) / inPeriods);
  }
  return list;
}

export const steps = superframes.flatMap(stepsOf);
steps.forEach((step, index) => (step.offset = index && steps[index - 1].offset + steps[index - 1].width));

export const runStart = steps[0].start;
export const runEnd = steps[steps.length - 1].end;
const unitsPerNs = (SUPERFRAME_WIDTH * superframes.length) / (runEnd - runStart);

/** @param {number} time */
export const stepAt = (time) => lastUpTo(steps, time, (step) => step.start);

export const axis = {
  isStretched: true,
  /** @param {number} time */
  place(time) {
    if (!this.isStretched) return (time - runStart) * unitsPerNs;
    const { start, end, offset, width } = steps[stepAt(time)];
    return offset + (width * (time - start)) / (end - start);
  },
  /** @param {number} place */
  time(place) {
    if (!this.isStretched) return clamp(runStart + place / unitsPerNs, runStart, runEnd);
    const { start, end, offset, width } = steps[lastUpTo(steps, place, (step) => step.offset)];
    return clamp(start + ((end - start) * (place - offset)) / width, runStart, runEnd);
  },
};

/** @param {Step} step */
export const stepName = ({ phase, slot, kind }) => (phase === 'slots' ? `slot ${slot}${kind ? ` (${kind})` : ''}` : phase);
