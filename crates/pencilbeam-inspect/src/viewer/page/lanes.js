// Drawing the timeline: a ruler, the phases, and a lane for each actor. The coordinator's lane does not scroll.
/** @import {Emission, Superframe} from './format.js' */
/** @import {Pen} from './paint.js' */
import { KIND, clamp, eventsOf, grantsOf, item, linkOf, links, ownCell, superframes } from './data.js';
import { axis, stepAt, stepName, steps } from './clock.js';
import { cursor } from './cursor.js';
import { PERIOD_COLOURS, arrowhead, cross, disc, fitted, frameColour, stroke, theme, tint, write } from './paint.js';

export const RULER_HEIGHT = 50;
/** A superframe narrower than this many pixels shows only its grants and losses. */
const DETAIL_PX = 200;
const ACTORS = 1 + 2 * links.length;

/** Where times and actors lie on the canvas. */
export class Lanes {
  /** @param {number} width @param {number} height @param {number} scroll @param {number[]} times The first and the last. */
  constructor(width, height, scroll, times) {
    this.width = width;
    this.height = height;
    this.scroll = scroll;
    this.times = times;
    this.left = width < 500 ? 78 : 108;
    this.pitch = clamp((height - RULER_HEIGHT) / ACTORS, 12, 56);
    /** Where the lanes that scroll begin. */
    this.top = RULER_HEIGHT + this.pitch;
    this.overflow = Math.max(0, RULER_HEIGHT + ACTORS * this.pitch - height);
    this.origin = axis.place(times[0]);
    this.scale = (width - this.left - 4) / (axis.place(times[1]) - this.origin);
  }

  /** @param {number} time */
  x(time) {
    return this.left + (axis.place(time) - this.origin) * this.scale;
  }

  /** @param {number} x */
  timeAt(x) {
    return axis.time(this.origin + (x - this.left) / this.scale);
  }

  /** The middle of a lane. @param {number} actor */
  y(actor) {
    return RULER_HEIGHT + (actor + 0.5) * this.pitch - (actor ? this.scroll : 0);
  }

  /** @param {number} y */
  actorAt(y) {
    const actor = Math.floor((y - RULER_HEIGHT + (y < this.top ? 0 : this.scroll)) / this.pitch);
    return actor < ACTORS ? actor : -1;
  }

  /** @param {number} actor */
  shows(actor) {
    return !actor || (this.y(actor) > this.top + 3 && this.y(actor) < this.height + this.pitch / 2);
  }

  /** @param {Superframe} superframe */
  hasDetail({ start, length }) {
    return this.x(start + length) - this.x(start) >= DETAIL_PX;
  }

  /** @param {Pen} pen */
  draw(pen) {
    const shown = steps.slice(stepAt(this.times[0]), stepAt(this.times[1]) + 1);
    const spanned = superframes.slice(shown[0].superframe, shown[shown.length - 1].superframe + 1);
    this.#names(pen);
    pen.save();
    pen.beginPath();
    pen.rect(this.left, 0, this.width, this.height);
    pen.clip();
    this.#ruler(pen, spanned);
    let reached = -Infinity;
    for (const step of shown) {
      const [from, to] = [this.x(step.start), this.x(step.end)];
      if (to - reached < 1) continue;
      this.#phase(pen, step, Math.max(Math.min(from, to - 1), this.left), Math.min(to, this.width));
      reached = to;
    }
    for (const superframe of spanned) {
      this.#outages(pen, superframe);
      if (this.hasDetail(superframe)) this.#frames(pen, superframe);
      else this.#losses(pen, superframe);
    }
    pen.restore();
  }

  /** A bar in a lane. @param {Pen} pen @param {number} actor @param {number} from @param {number} to @param {number} share Of the lane's height. */
  #bar(pen, actor, from, to, share) {
    const [left, height] = [Math.max(from, 0), Math.min(this.pitch, 24) * share];
    pen.fillRect(left, this.y(actor) - height / 2, Math.max(Math.min(to, this.width) - left, 1), height);
  }

  /** @param {Pen} pen */
  #names(pen) {
    write(pen, 'superframe', 0, 23, theme.muted);
    write(pen, 'phase', 0, 39, theme.muted);
    write(pen, fitted(pen, ownCell.name, this.left), 0, this.y(0), theme.ink);
    for (let actor = 1; actor < ACTORS; actor++) {
      if (!this.shows(actor)) continue;
      const [link, y] = [linkOf(actor), this.y(actor)];
      pen.fillStyle = link === cursor.link ? tint(link, 0.16) : link % 2 ? 'transparent' : theme.sunk;
      pen.fillRect(0, y - this.pitch / 2, this.width, this.pitch);
      disc(pen, [5, y], 2.6, actor % 2 ? tint(link) : theme.card, tint(link), 1.2);
      const name = `${fitted(pen, links[link].name, this.left - 30)}.${actor % 2 ? 'tx' : 'rx'}`;
      write(pen, name, 12, y, link === cursor.link ? theme.ink : theme.muted);
    }
  }

  /** Each tick is the roundest time within its own stretch of pixels, which suits an uneven axis too. @param {Pen} pen @param {Superframe[]} spanned */
  #ruler(pen, spanned) {
    for (let x = this.left; x < this.width - 90; x += 125) {
      const [from, to] = [this.timeAt(x), this.timeAt(x + 45)];
      let unit = 1e12;
      while (unit > 1 && Math.ceil(from / unit) * unit > to) unit /= 10;
      const time = Math.ceil(from / unit) * unit;
      if (time > to) continue;
      stroke(pen, [this.x(time), 2], [this.x(time), 14], theme.faint);
      write(pen, `${time / 1e6} ms`, this.x(time) + 4, 7, theme.muted);
    }
    const isRoomy = this.x(spanned[0].start + spanned[0].length) - this.x(spanned[0].start) > 24;
    let free = -Infinity;
    for (const { start, length, number } of spanned) {
      const x = Math.max(this.x(start), this.left);
      if (x < free || (isRoomy && this.x(start + length) < this.left + 24)) continue;
      stroke(pen, [this.x(start), 16], [this.x(start), isRoomy ? this.height : 31], theme.faint);
      write(pen, String(number), x + 4, 23, theme.ink);
      free = x + (isRoomy ? 24 : 40);
    }
  }

  /** @param {Pen} pen @param {import('./clock.js').Step} step @param {number} from @param {number} to */
  #phase(pen, step, from, to) {
    if (step.phase === 'idle' && to - from < 30) return;
    const [superframe, seam] = [superframes[step.superframe], to - from > 5 ? 1 : 0];
    pen.globalAlpha = to - from > 5 ? 0.25 : 0.6;
    pen.fillStyle = theme[step.kind ? PERIOD_COLOURS[step.kind] : step.phase];
    pen.fillRect(from, 31, to - from - seam, 16);
    pen.globalAlpha = 1;
    const name = [stepName(step), step.phase === 'slots' ? String(step.slot) : `${step.phase.slice(0, 4)}.`, step.kind ? '' : step.phase[0]];
    const label = to - from > 12 && name.find((text) => pen.measureText(text).width < to - from - 3);
    if (label) write(pen, label, (from + to) / 2, 39.5, theme.ink, 'center');
    if (step.phase !== 'slots' || step.kind === 'alignment' || this.hasDetail(superframe)) return;
    for (const [link] of grantsOf(superframe.slots[step.slot])) {
      if (!this.shows(2 * link + 1)) continue;
      pen.fillStyle = tint(link, step.kind === 'contention' ? 0.35 : 1);
      this.#bar(pen, 2 * link + 1, from, to - seam, 0.7);
    }
  }

  /** @param {Pen} pen @param {Superframe} superframe */
  #outages(pen, { power, start, length }) {
    /** @type {[number, number, boolean][]} */
    const changes = item(power);
    Object.assign(pen, { fillStyle: theme.faint, globalAlpha: 0.4 });
    for (const [place, [time, actor, isOn]] of changes.entries()) {
      if (isOn || !this.shows(actor)) continue;
      const until = changes.find((change, other) => other > place && change[1] === actor)?.[0] ?? length;
      this.#bar(pen, actor, this.x(start + time), this.x(start + until), 0.9);
    }
    pen.globalAlpha = 1;
  }

  /** @param {Pen} pen @param {Superframe} superframe */
  #losses(pen, { losses, start }) {
    for (const [time, actor] of item(losses)) if (this.shows(actor)) cross(pen, [this.x(start + time), this.y(actor)], 2.5);
  }

  /** @param {Pen} pen @param {Superframe} superframe */
  #frames(pen, superframe) {
    /** The last pixel drawn for each lane, kind of event and frame, so that a thousand bursts cost no more than the pixels. @type {Map<string, number>} */
    const reached = new Map();
    /** @type {[number[], boolean][]} */
    const lost = [];
    const [first, last] = this.times.map((time) => time - superframe.start);
    for (const [time, kind, frame, from, to, span, , , , , emission, loss] of eventsOf(superframe)) {
      const [begin, actor] = kind === KIND.sent ? [time, from] : [time - span, to ?? from];
      if (begin > last || begin + span < first || actor === null || !this.shows(actor)) continue;
      if (kind === KIND.delivered && from !== null && !actor && !this.shows(from)) continue;
      const [x0, x1, y] = [this.x(superframe.start + begin), this.x(superframe.start + begin + span), this.y(actor)];
      const [key, colour] = [`${actor} ${kind} ${frame} ${from} ${loss === 'deaf'}`, frameColour(frame ?? '', linkOf(actor))];
      if (x1 - (reached.get(key) ?? -Infinity) < (kind === KIND.sent ? 1 : 7)) continue;
      reached.set(key, x1);
      if (frame === null) {
        disc(pen, [x0, y], 2, theme.ink);
      } else if (kind === KIND.sent || kind === KIND.measured || from === null) {
        Object.assign(pen, { fillStyle: colour, globalAlpha: (kind === KIND.sent ? 1 : 0.3) * clamp(x1 - x0, 0.3, 1) });
        this.#bar(pen, actor, x0, x1 - (x1 - x0 > 4 ? 1 : 0), 0.62);
        if (emission !== null) this.#seams(pen, actor, superframe.start + begin, item(emission));
      } else {
        this.#arrow(pen, [x0, clamp(this.y(from), from ? this.top : 0, this.height)], [x1, y], colour, kind === KIND.lost);
      }
      pen.globalAlpha = 1;
      if (kind === KIND.lost) lost.push([[x1, y], loss === 'deaf']);
    }
    for (const [point, isDeaf] of lost) cross(pen, point, 3.5, isDeaf);
  }

  /** Parts a frame's copies, where there is room to. @param {Pen} pen @param {number} actor @param {number} start @param {Emission} emission */
  #seams(pen, actor, start, { copies, copyNs, gapNs }) {
    if (this.x(start + copyNs) - this.x(start) < 3) return;
    Object.assign(pen, { fillStyle: theme.card, globalAlpha: 1 });
    for (let copy = 1; copy < item(copies).length; copy++) {
      const [from, to] = [gapNs, 0].map((before) => this.x(start + copy * (copyNs + gapNs) - before));
      if (to > this.left && from < this.width) this.#bar(pen, actor, from, to, 0.62);
    }
  }

  /** @param {Pen} pen @param {number[]} from @param {number[]} to @param {string} colour @param {boolean} isLost */
  #arrow(pen, from, to, colour, isLost) {
    pen.globalAlpha = isLost ? 0.8 : 0.5;
    stroke(pen, from, to, isLost ? theme.bad : colour, 1, isLost && to[0] - from[0] < 1e4 ? [3, 2] : []);
    pen.globalAlpha = 1;
    if (!isLost) arrowhead(pen, from, to, colour);
  }
}
