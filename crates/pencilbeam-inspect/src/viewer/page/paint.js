// Canvases, colours and simple shapes.
import { clamp } from './data.js';
import { cursor, repaint } from './cursor.js';
import { changeDetector } from './dom.js';

/** @typedef {CanvasRenderingContext2D} Pen */

export const PHASES = ['beacon', 'training', 'contention', 'probe', 'report', 'trial', 'grant', 'slots', 'idle'];
/** The style sheet's name for the colour of each kind of period. */
export const PERIOD_COLOURS = { service: 'slots', alignment: 'alignment', contention: 'cbap' };
/** The first links' hues. They keep clear of red, which marks losses and interference. */
const HUES = [215, 28, 150, 275, 187, 320, 48, 95, 245, 170];
/** @type {Record<string, string>} */
const FRAME_PHASES = {
  request: 'contention', ack: 'contention', backlog: 'report', 'block-ack': 'report', 'block-ack-request': 'report', pilots: 'probe',
  'sector-sweep': 'training', 'sweep-feedback': 'training', 'sweep-ack': 'training', refinement: 'probe', 'refinement-feedback': 'probe',
  rts: 'cbap', 'dmg-cts': 'alignment',
};

/** The style sheet's colours, by their names there. @type {Record<string, string>} */
export const theme = {};

function readTheme() {
  const style = getComputedStyle(document.documentElement);
  for (const name of ['card', 'sunk', 'line', 'faint', 'muted', 'ink', 'accent', 'bad', 'heat', 'link-light', 'cbap', 'alignment', ...PHASES]) {
    theme[name] = style.getPropertyValue(`--${name}`).trim();
  }
  repaint();
}
readTheme();
matchMedia('(prefers-color-scheme: dark)').addEventListener('change', readTheme);

/** @param {number} link */
const hueOf = (link) => HUES[link] ?? Math.round(25 + ((link * 0.618034) % 1) * 300);

/** For a canvas. @param {number} link @param {number} [alpha] */
export const tint = (link, alpha = 1) => `hsl(${hueOf(link)} 72% ${theme['link-light']} / ${alpha})`;

/** For an element, where it follows the theme by itself. @param {number} link */
export const styleTint = (link) => `hsl(${hueOf(link)} 72% var(--link-light))`;

/** @param {string} frame @param {number} link */
export const frameColour = (frame, link) => theme[FRAME_PHASES[frame] ?? frame] ?? tint(link);

/** A canvas that is drawn only when something has changed and, during play, only while it is in sight. */
export class Surface {
  width = 0;
  height = 0;
  #isInSight = true;
  #hasChanged = changeDetector();

  /** @param {HTMLElement} canvas */
  constructor(canvas) {
    this.canvas = /** @type {HTMLCanvasElement} */ (canvas);
    this.pen = /** @type {Pen} */ (this.canvas.getContext('2d'));
    new ResizeObserver(([{ contentRect }]) => {
      [this.width, this.height] = [contentRect.width, contentRect.height];
      repaint();
    }).observe(canvas);
    new IntersectionObserver((entries) => {
      this.#isInSight = entries[entries.length - 1].isIntersecting;
      repaint();
    }).observe(canvas);
  }

  /** Clears it and gives its pen, unless it already shows what these keys stand for. @param {unknown[]} keys */
  begin(...keys) {
    const { canvas, pen, width, height } = this;
    if (!width || !height || (cursor.isPlaying && !this.#isInSight)) return null;
    if (!this.#hasChanged(width, height, devicePixelRatio, theme.card, ...keys)) return null;
    const [across, down] = [width, height].map((size) => Math.round(size * devicePixelRatio));
    if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
    pen.setTransform(across / width, 0, 0, down / height, 0, 0);
    pen.clearRect(0, 0, width, height);
    Object.assign(pen, { font: '11px Inter, system-ui, sans-serif', textBaseline: 'middle', globalAlpha: 1 });
    return pen;
  }
}

/** @param {Pen} pen @param {number[]} from @param {number[]} to @param {string} colour @param {number[]} [dashes] */
export function stroke(pen, from, to, colour, width = 1, dashes = []) {
  pen.strokeStyle = colour;
  pen.lineWidth = width;
  if (dashes.length) pen.setLineDash(dashes);
  pen.beginPath();
  pen.moveTo(from[0], from[1]);
  pen.lineTo(to[0], to[1]);
  pen.stroke();
  if (dashes.length) pen.setLineDash([]);
}

/** @param {Pen} pen @param {number[]} from @param {number[]} to @param {string} colour */
export function arrowhead(pen, from, to, colour, size = 5) {
  const angle = Math.atan2(to[1] - from[1], to[0] - from[0]);
  pen.fillStyle = colour;
  pen.beginPath();
  pen.moveTo(to[0], to[1]);
  for (const side of [-0.45, 0.45]) pen.lineTo(to[0] - size * Math.cos(angle + side), to[1] - size * Math.sin(angle + side));
  pen.fill();
}

/** Begins a path. Angles are degrees, anticlockwise. @param {Pen} pen @param {number[]} apex @param {number} reach @param {number} azimuth @param {number} width */
export function wedge(pen, [x, y], reach, azimuth, width) {
  pen.beginPath();
  pen.moveTo(x, y);
  pen.arc(x, y, reach, ((-azimuth - width / 2) * Math.PI) / 180, ((-azimuth + width / 2) * Math.PI) / 180);
  pen.closePath();
}

/** The mark of a loss, with a ring for a deaf listener. @param {Pen} pen @param {number[]} centre */
export function cross(pen, [x, y], size = 3.5, isDeaf = false) {
  if (isDeaf) disc(pen, [x, y], size * 1.5 + 1, 'transparent', theme.bad);
  stroke(pen, [x - size, y - size], [x + size, y + size], theme.bad, 1.8);
  stroke(pen, [x - size, y + size], [x + size, y - size], theme.bad, 1.8);
}

/** @param {Pen} pen @param {number[]} centre @param {number} radius @param {string} fill @param {string} [outline] */
export function disc(pen, [x, y], radius, fill, outline, width = 1.5) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fillStyle = fill;
  pen.fill();
  if (!outline) return;
  pen.strokeStyle = outline;
  pen.lineWidth = width;
  pen.stroke();
}

/** @param {Pen} pen @param {string} text @param {number} x @param {number} y @param {string} colour @param {CanvasTextAlign} [align] */
export function write(pen, text, x, y, colour, align = 'left') {
  pen.fillStyle = colour;
  pen.textAlign = align;
  pen.fillText(text, x, y);
}

/** The text, cut to a width. @param {Pen} pen @param {string} text @param {number} width */
export function fitted(pen, text, width) {
  if (pen.measureText(text).width <= width) return text;
  // Names in a series differ at their ends.
  const letters = [...text];
  const [head, tail] = [letters.slice(0, -3).slice(0, 40), letters.slice(-3).join('')];
  while (head.length && pen.measureText(`${head.join('')}…${tail}`).width > width) head.pop();
  return `${head.join('')}…${tail}`;
}

/** @param {number[]} a @param {number[]} b */
export const distance = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);

/** @param {number[]} a @param {number[]} b @param {number} share */
export const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];

/** From a point to a segment. @param {number[]} point @param {number[]} a @param {number[]} b */
export function distanceToLine(point, a, b) {
  const along = ((point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])) / (distance(a, b) ** 2 || 1);
  return distance(point, between(a, b, clamp(along, 0, 1)));
}

/** The place of the nearest entry within `reach`, or -1. @template T @param {T[]} list @param {number} reach @param {(entry: T, place: number) => number} measure */
export function nearest(list, reach, measure) {
  let best = -1;
  list.forEach((entry, place) => {
    const gap = measure(entry, place);
    if (gap < reach) [best, reach] = [place, gap];
  });
  return best;
}

/** The least of 1, 2, 5, 10 and so on that is at least this. @param {number} value */
export function roundUp(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([1, 2, 5].find((factor) => factor * power >= value) ?? 10);
}
