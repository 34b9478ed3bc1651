// Sums over everything that the page holds.
/** @import {TrafficRow} from './format.js' */
import { grantsOf, item, slotLength, links, run, superframes } from './data.js';
import { runEnd, runStart, steps } from './clock.js';

/** Each link's sums, of which the rates are over slots by their weights and the delay is over delivered packets. */
export const totals = links.map(() => ({ slots: 0, planned: 0, achieved: 0, delivered: 0, dropped: 0, delayMs: 0 }));
/** The slots that were decided on. */
export let slotCount = 0;
/** Their time, counted in whole slots. */
export let slotWeight = 0;
export let highestRate = 0;
export let hasForecasts = false;

for (const slot of superframes.flatMap(({ slots }) => slots).filter(({ grants }) => grants !== null)) {
  const weight = slotLength(slot) / run.slotNs;
  slotCount += 1;
  slotWeight += weight;
  for (const [link, [, , , planned, achieved], [, forecast]] of grantsOf(slot)) {
    totals[link].slots += 1;
    totals[link].planned += weight * planned;
    totals[link].achieved += weight * achieved;
    highestRate = Math.max(highestRate, planned, achieved);
    hasForecasts ||= forecast !== null;
  }
}

/** Each link's packet counts, in the run's time. @type {TrafficRow[][]} */
export const trafficRows = links.map(() => []);

for (const { start, traffic } of superframes) {
  for (const [time, link, queued, delivered, dropped, delayMs] of item(traffic)) {
    trafficRows[link].push([start + time, link, queued, delivered, dropped, delayMs]);
    totals[link].delivered += delivered;
    totals[link].dropped += dropped;
    totals[link].delayMs += delivered * (delayMs ?? 0);
  }
}

export const hasTraffic = trafficRows.some((rows) => rows.length);

/** Each phase's share of the time. @type {Record<string, number>} */
export const airtime = {};
/** The same for each kind of period. @type {Record<string, number>} */
export const periodAirtime = {};
for (const { phase, kind, start, end } of steps) {
  const share = (end - start) / (runEnd - runStart);
  airtime[phase] = (airtime[phase] ?? 0) + share;
  if (kind) periodAirtime[kind] = (periodAirtime[kind] ?? 0) + share;
}
