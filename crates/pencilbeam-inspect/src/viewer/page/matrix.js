// The INR at each receiver from each transmitter: as reported, or else as it was on the data beams.
/** @import {Level} from './format.js' */
/** @import {Pen} from './paint.js' */
import { clamp, item, links } from './data.js';
import { currentSlot, cursor, pointAt, toggleLink } from './cursor.js';
import { byId, dB, onPoint, setText } from './dom.js';
import { Surface, fitted, theme, tint, write } from './paint.js';
import { currentPaths, inequality, coordinatorView } from './conflicts.js';

/** The ends of the colour scale, as the legend gives them. */
const [COLD_DB, HOT_DB] = [-10, 30];

const matrix = new Surface(byId('matrix'));
const grid = { left: 0, top: 0, across: 1, down: 1 };

export function paintMatrix() {
  const known = coordinatorView();
  const pen = matrix.begin(cursor.superframe.graph, known.hasInr || currentSlot()?.paths, cursor.link, String(cursor.pair));
  if (!pen) return;
  setText(byId('matrix-note'), known.hasInr ? 'as reported, with SNR on the diagonal' : 'none reported; the strongest on data beams');
  layOutGrid(pen);
  const { left, top, across, down } = grid;
  const seam = down > 8 ? 1 : 0;
  /** @param {number} source @param {number} victim @param {Level} level @param {string} colour */
  const cell = (source, victim, level, colour) => {
    const [x, y] = [left + source * across, top + victim * down];
    pen.globalAlpha = source === victim ? 0.3 : clamp(((level ?? COLD_DB) - COLD_DB) / (HOT_DB - COLD_DB), 0, 1);
    pen.fillStyle = colour;
    if (pen.globalAlpha) pen.fillRect(x, y, across - seam, down - seam);
    if (across < 22 || down < 13) return;
    pen.globalAlpha = 1;
    const text = level === null ? '-∞' : String(Math.round(level));
    write(pen, text, x + across / 2, y + down / 2, (level ?? COLD_DB) > 0 ? theme.ink : theme.muted, 'center');
  };
  pen.fillStyle = theme.sunk;
  pen.fillRect(left, top, across * links.length, down * links.length);
  for (const [victim, snr, sources, levels] of known.reports.values()) {
    cell(victim, victim, snr, theme.faint);
    if (known.hasInr) item(sources).forEach((/** @type {number} */ source, /** @type {number} */ place) => cell(source, victim, levels[place], theme.heat));
  }
  if (!known.hasInr) for (const [source, victim, inr] of currentPaths().filter((row) => !row[4])) cell(source, victim, inr, theme.heat);
  Object.assign(pen, { globalAlpha: 1, strokeStyle: theme.bad, fillStyle: theme.bad, lineWidth: 1.5 });
  /** @param {number} source @param {number} victim */
  const mark = (source, victim) => {
    const [x, y] = [left + source * across, top + victim * down];
    if (seam) pen.strokeRect(x + 0.75, y + 0.75, across - 2.5, down - 2.5);
    else pen.fillRect(x, y, across, down);
  };
  for (const [a, b, , isOverAtA, isOverAtB, device] of known.edges) {
    if (isOverAtA || device !== null) mark(b, a);
    if (isOverAtB || device !== null) mark(a, b);
  }
  Object.assign(pen, { strokeStyle: theme.ink, lineWidth: 1 });
  if (cursor.link >= 0) pen.strokeRect(left, top + cursor.link * down - 0.5, across * links.length, down);
  pen.lineWidth = 2;
  for (const [a, b] of cursor.pair ? [cursor.pair, [cursor.pair[1], cursor.pair[0]]] : []) {
    pen.strokeRect(left + a * across - 0.5, top + b * down - 0.5, across, down);
  }
}

/** Sizes the cells, and labels the rows and the columns. @param {Pen} pen */
function layOutGrid(pen) {
  const hasNames = (matrix.height - 14) / links.length >= 11;
  const widest = hasNames ? Math.max(...links.map(({ name }) => pen.measureText(name).width)) : 0;
  const margin = Math.min(widest, matrix.width / 4) + 14;
  grid.down = Math.min((matrix.height - 14) / links.length, 64);
  grid.across = Math.min((matrix.width - margin - 1) / links.length, grid.down * 1.5);
  grid.left = Math.round((matrix.width + margin - grid.across * links.length) / 2) - 1;
  grid.top = Math.round((matrix.height + 10 - grid.down * links.length) / 2);
  const { left, top, across, down } = grid;
  links.forEach(({ name }, link) => {
    pen.fillStyle = tint(link);
    pen.fillRect(left + link * across, top - 7, across - (hasNames ? 1 : 0), 4);
    pen.fillRect(left - 7, top + link * down, 4, down - (hasNames ? 1 : 0));
    const colour = link === cursor.link ? theme.ink : theme.muted;
    if (hasNames) write(pen, fitted(pen, name, margin - 13), left - 11, top + (link + 0.5) * down, colour, 'right');
  });
}

/** The column and the row. @param {number[]} point */
const cellAt = ([x, y]) => [Math.floor((x - grid.left) / grid.across), Math.floor((y - grid.top) / grid.down)];

matrix.canvas.addEventListener('click', ({ offsetX, offsetY }) => {
  const [, victim] = cellAt([offsetX, offsetY]);
  toggleLink(links[victim] ? victim : -1);
});
onPoint(matrix.canvas, (point) => {
  const [source, victim] = point ? cellAt(point) : [-1, -1];
  const isInside = Boolean(links[source] && links[victim]);
  pointAt(isInside && source !== victim ? [source, victim] : null);
  if (!isInside) return '';
  if (source !== victim) return inequality(source, victim);
  const report = coordinatorView().reports.get(victim);
  return `${links[victim].name}\n${report ? `SNR ${dB(report[1])} dB` : 'No usable report'}`;
});
