// Airtime by phase, and rate, queue and delay over time: for the selected link, or else for all together.
import { grantsOf, lastUpTo, leadOf, links, periodKinds, superframes } from './data.js';
import { runEnd, runStart, steps } from './clock.js';
import { cursor, seek } from './cursor.js';
import { byId, changeDetector, make, milliseconds, onPoint, setText, swatch } from './dom.js';
import { PERIOD_COLOURS, PHASES, Surface, roundUp, stroke, theme, tint, write } from './paint.js';
import { trafficRows, airtime, hasTraffic, periodAirtime, slotCount } from './totals.js';

/** @typedef {[time: number, value: number | null, planned?: number]} Sample Each holds until the next. */

const CHART_LEFT = 36;
/** More periods than a chart has pixels would only blur, so it then shows each superframe's mean. */
const isRateBySuperframe = periodKinds.size > 0 && slotCount > 500 && superframes.length >= 10;

class Chart {
  /** @type {Sample[]} */
  #samples = [];
  #isOtherLink = changeDetector();

  /** @param {string} title @param {(link: number) => Sample[]} gather */
  constructor(title, gather) {
    this.title = title;
    this.gather = gather;
    this.heading = make('h3', '');
    this.needle = make('div', 'needle');
    this.surface = new Surface(make('canvas', ''));
    const { canvas } = this.surface;
    Object.assign(canvas, { role: 'img', ariaLabel: title, onclick: (/** @type {MouseEvent} */ e) => seek(this.#timeAt(e.offsetX)) });
    byId('charts').append(this.heading, make('div', 'stage', canvas, this.needle));
    onPoint(canvas, (point) => (point ? this.#describe(this.#timeAt(point[0])) : ''));
  }

  /** @param {number} time */
  #x(time) {
    return CHART_LEFT + ((this.surface.width - CHART_LEFT - 1) * (time - runStart)) / (runEnd - runStart);
  }

  /** @param {number} x */
  #timeAt(x) {
    return runStart + ((x - CHART_LEFT) * (runEnd - runStart)) / (this.surface.width - CHART_LEFT - 1);
  }

  /** @param {number} time */
  #describe(time) {
    const sample = this.#samples[lastUpTo(this.#samples, time, ([from]) => from)];
    if (sample?.[1] == null) return '';
    const planned = sample[2] === undefined || (periodKinds.size && !sample[2]) ? '' : ` of ${+sample[2].toFixed(3)} planned`;
    return `${+sample[1].toFixed(3)}${planned}\nfrom ${milliseconds(sample[0])}`;
  }

  paint() {
    if (this.#isOtherLink(cursor.link)) {
      this.#samples = this.gather(cursor.link);
      setText(this.heading, `${this.title}: ${links[cursor.link]?.name ?? 'all links'}`);
    }
    this.needle.style.transform = `translateX(${this.#x(cursor.time)}px)`;
    const pen = this.surface.begin(cursor.link);
    if (!pen) return;
    const [{ width, height }, samples] = [this.surface, this.#samples];
    const highest = samples.reduce((most, [, value, planned]) => Math.max(most, value ?? 0, planned ?? 0), 0) || 1;
    const unit = roundUp(highest / 8);
    const [ceiling, bottom] = [Math.ceil(highest / unit) * unit, height - 15];
    const y = (/** @type {number} */ value) => bottom - ((bottom - 7) * value) / ceiling;
    for (const value of [0, ceiling]) {
      stroke(pen, [CHART_LEFT, y(value)], [width, y(value)], theme.line);
      write(pen, value.toLocaleString('en', { notation: 'compact', maximumSignificantDigits: 3 }), CHART_LEFT - 5, y(value), theme.muted, 'right');
    }
    write(pen, `${+(runStart / 1e6).toFixed(1)} ms`, CHART_LEFT, height - 6, theme.muted);
    write(pen, `${+(runEnd / 1e6).toFixed(1)} ms`, width, height - 6, theme.muted, 'right');
    pen.fillStyle = pen.strokeStyle = cursor.link < 0 ? theme.accent : tint(cursor.link);
    pen.lineWidth = samples.length > width / 2 ? 0.7 : 1.5;
    const [planned, area, line] = [new Path2D(), new Path2D(), new Path2D()];
    samples.forEach(([time, value, plan], place) => {
      if (value === null) return;
      const [from, to] = [this.#x(time), this.#x(samples[place + 1]?.[0] ?? runEnd)];
      planned.rect(from, bottom, to - from, y(plan ?? 0) - bottom);
      area.rect(from, bottom, to - from, y(value) - bottom);
      line[samples[place - 1]?.[1] == null ? 'moveTo' : 'lineTo'](from, y(value));
      line.lineTo(to, y(value));
    });
    pen.stroke(line);
    pen.globalAlpha = 0.18;
    pen.fill(planned);
    pen.fill(area);
  }
}

/** @param {number} link @returns {Sample[]} */
function gatherRates(link) {
  const slots = steps.filter(({ phase }) => phase === 'slots');
  /** @type {[number, number, number][]} */
  const rates = slots.map(({ superframe, slot, start }) => {
    const grants = grantsOf(superframes[superframe].slots[slot]).filter(([own]) => (link < 0 ? links[own].isLast : own === link));
    const sum = (/** @type {number} */ column) => grants.reduce((total, [, figures]) => total + figures[column], 0);
    return [start, sum(4), sum(3)];
  });
  if (!isRateBySuperframe) return rates;
  const sums = superframes.map(() => ({ time: 0, achieved: 0, planned: 0 }));
  slots.forEach(({ superframe, start, end }, place) => {
    const [sum, [, achieved, planned]] = [sums[superframe], rates[place]];
    sum.time += end - start;
    sum.achieved += (end - start) * achieved;
    sum.planned += (end - start) * planned;
  });
  return sums.map(({ time, achieved, planned }, place) => [superframes[place].start, achieved / (time || 1), planned / (time || 1)]);
}

/** The traffic rows of a link's connection, or all, in order of time. @param {number} link */
const trafficRowsOf = (link) => trafficRows[leadOf(link)] ?? trafficRows.flat().sort((a, b) => a[0] - b[0]);

/** @param {number} link @returns {Sample[]} */
function gatherQueues(link) {
  const queues = links.map(() => 0);
  let total = 0;
  return trafficRowsOf(link).map(([time, owner, queued]) => {
    total += queued - queues[owner];
    queues[owner] = queued;
    return [time, total];
  });
}

/** A traffic row covers the time before it, so each counts towards the superframe that had just ended. @param {number} link @returns {Sample[]} */
function gatherDelays(link) {
  const sums = superframes.map(() => ({ packets: 0, delayMs: 0 }));
  const middles = superframes.map(({ start, length }) => start + length / 2);
  for (const [time, , , delivered, , delayMs] of trafficRowsOf(link).filter(([at]) => at >= middles[0])) {
    const sum = sums[lastUpTo(middles, time, (middle) => middle)];
    sum.packets += delivered;
    sum.delayMs += delivered * (delayMs ?? 0);
  }
  return sums.map(({ packets, delayMs }, place) => [superframes[place].start, packets ? delayMs / packets : null]);
}

/** @param {string} name @param {number} share */
const shareText = (name, share) => `${name} ${share * 100 < 0.005 ? '<0.01' : (share * 100).toFixed(2)}%`;

/** @param {string} name @param {string} colour @param {number} share */
function addAirtime(name, colour, share) {
  const part = make('i', '');
  Object.assign(part.style, { flex: String(share * 100), background: `var(--${colour})` });
  byId('airtime').append(part);
  byId('airtime-legend').append(make('span', '', swatch(`var(--${colour})`), shareText(name, share)));
}

for (const phase of PHASES.filter((name) => airtime[name])) {
  if (phase !== 'slots' || !periodKinds.size) {
    addAirtime(phase, phase, airtime[phase]);
    continue;
  }
  byId('airtime-legend').append(make('span', '', `${shareText(phase, airtime[phase])} in all`));
  for (const [kind, colour] of Object.entries(PERIOD_COLOURS)) if (periodAirtime[kind]) addAirtime(`${kind} periods`, colour, periodAirtime[kind]);
}

const charts = [new Chart(isRateBySuperframe ? 'Mean achieved and planned bit/s/Hz' : 'Achieved and, paler, planned bit/s/Hz', gatherRates)];
if (hasTraffic) charts.push(new Chart('Packets queued at each beacon', gatherQueues), new Chart('Mean delay in ms', gatherDelays));

export const paintCharts = () => charts.forEach((chart) => chart.paint());
