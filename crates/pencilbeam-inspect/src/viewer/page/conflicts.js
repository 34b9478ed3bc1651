// The reports and the conflicts at the cursor, and their inequalities in words.
/** @import {EdgeRow, Graph, Level, PathRow, ReportRow} from './format.js' */
import { item, links } from './data.js';
import { currentSlot, cursor } from './cursor.js';
import { changeDetector, dB } from './dom.js';

/** What the coordinator held in one superframe. */
class CoordinatorView {
  /** @param {Graph | null} graph */
  constructor(graph) {
    this.hasInr = graph?.hasInr ?? false;
    this.candidates = new Set(graph?.candidates);
    /** @type {EdgeRow[]} */
    this.edges = graph ? item(graph.edges) : [];
    /** @type {ReportRow[]} */
    const reports = graph?.reports.map(item) ?? [];
    this.reports = new Map(reports.map((report) => [report[0], report]));
  }

  /** Undefined if it was not measured. @param {number} source @param {number} victim @returns {{level: Level, isFloor: boolean} | undefined} */
  inr(source, victim) {
    const report = this.reports.get(victim);
    if (!report) return undefined;
    const [, , sources, levels, cutoff] = report;
    const place = item(sources).indexOf(source);
    if (place >= 0) return { level: levels[place], isFloor: false };
    return cutoff && !cutoff[1].includes(source) ? { level: cutoff[0], isFloor: true } : undefined;
  }
}

const isOtherGraph = changeDetector();
let held = new CoordinatorView(null);

export function coordinatorView() {
  const { graph } = cursor.superframe;
  if (isOtherGraph(graph)) held = new CoordinatorView(graph === null ? null : item(graph));
  return held;
}

/** The strongest interferers of each receiver in the current slot. @returns {PathRow[]} */
export function currentPaths() {
  const slot = currentSlot();
  return slot ? item(slot.paths) : [];
}

/** Why two links do or do not conflict. @param {number} one @param {number} other */
export function inequality(one, other) {
  const known = coordinatorView();
  const [a, b] = [Math.min(one, other), Math.max(one, other)];
  const edge = known.edges.find((row) => row[0] === a && row[1] === b);
  const verdict = edge ? 'conflict' : known.hasInr && [a, b].every((link) => known.candidates.has(link)) ? 'no conflict' : '';
  const lines = [`${links[a].name} and ${links[b].name}${verdict && ': '}${verdict}`];
  if (edge?.[5] != null) return `${lines[0]}\nBoth need the device ${edge[5]}`;
  const snr = (/** @type {number} */ link) => dB(known.reports.get(link)?.[1] ?? null);
  if (edge) lines.push(`limit ${dB(edge[2])} dB = min(SNR ${snr(a)}, ${snr(b)} dB) / 2`);
  for (const [victim, source, isOver] of [[a, b, edge?.[3] ?? 0], [b, a, edge?.[4] ?? 0]]) {
    const [inr, way] = [known.inr(source, victim), `${links[source].name}.tx → ${links[victim].name}.rx`];
    const test = edge ? ` ${isOver ? '>' : '≤'} ${dB(edge[2])} dB` : '';
    if (inr) lines.push(`${inr.isFloor ? 'unlisted, so counted as' : 'INR'} ${dB(inr.level)} dB${test}, ${way}`);
    else if (known.hasInr) lines.push(`not measured${edge ? ', which counts as a conflict' : ''}: ${way}`);
    const path = currentPaths().find((row) => row[0] === source && row[1] === victim && !row[4]);
    if (path) lines.push(`on data beams, INR ${dB(path[2])} dB costs ${dB(path[3])} dB, ${way}`);
  }
  return lines.join('\n');
}
