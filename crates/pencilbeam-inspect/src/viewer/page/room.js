// The room from above: devices, beams, frames in flight and interference.
/** @import {Use} from './air.js' */
/** @import {PairRow} from './format.js' */
/** @import {Pen} from './paint.js' */
import { clamp, deviceOf, hasManyLinks, item, linkOf, links, otherCells, ownCell, placesAt, run } from './data.js';
import { steps } from './clock.js';
import { currentSlot, cursor, isInFocus, toggleLink } from './cursor.js';
import { byId, onPoint, setText } from './dom.js';
import { Surface, arrowhead, between, cross, disc, distance, distanceToLine, fitted, frameColour, nearest, stroke, theme, tint, wedge, write } from './paint.js';
import { currentPaths, coordinatorView } from './conflicts.js';
import { Floor } from './floor.js';
import { drawCoordinator, drawOtherCells, presence } from './cells.js';
import { onTheAir } from './air.js';
import { drawBeam, drawMissed, drawReflection } from './beams.js';
import { comment } from './commentary.js';

/** @type {Record<string, string>} */
const CAPTIONS = {
  beacon: 'the coordinator announces the timetable',
  training: 'stations and links sweep their sectors',
  contention: 'new links may ask to register',
  probe: 'links sound their sectors, each in its own channel',
  report: 'receivers report what they measured, in turn',
  trial: 'some links try out their beams',
  grant: 'the coordinator hands out the slots',
  slots: 'granted links align their beams, then send',
  idle: 'between phases',
};
/** @type {Record<string, string>} */
const PERIOD_CAPTIONS = {
  alignment: 'a link aligns its beams, so that it can contend',
  contention: 'links contend for the air by CSMA/CA',
};
/** Interference that costs less than this many dB is drawn only for the selected link. */
const SLIGHT_DB = hasManyLinks ? 1 : 0.1;
const DOT = hasManyLinks ? 2.4 : 4;

/** The links whose stations are in the cell, as last drawn. @type {number[]} */
let present = [];
/** How many of them use each device. @type {number[]} */
let users = [];

const room = new Surface(byId('room'));
/** The pixel of each device and person, as last drawn. @type {number[][]} */
let spots = [];

/** @param {number} link */
const endsOf = (link) => [spots[links[link].tx], spots[links[link].rx]];

export function paintRoom() {
  const { phase, kind } = steps[cursor.step];
  setText(byId('room-note'), PERIOD_CAPTIONS[kind ?? ''] ?? CAPTIONS[phase] ?? '');
  const pen = room.begin(cursor.time, cursor.event, cursor.link, String(cursor.pair));
  if (!pen) return;
  const [floor, air] = [new Floor(room.width, room.height), onTheAir()];
  spots = placesAt(cursor.superframe, cursor.time - cursor.superframe.start).map((place) => floor.pixel(place));
  floor.draw(pen, spots);
  drawOtherCells(pen, spots);
  const isPresent = presence();
  present = [...links.keys()].filter((link) => isPresent(links[link]));
  users = run.room.devices.map(() => 0);
  for (const link of present) {
    const [tx, rx] = endsOf(link);
    const colour = tint(link, isInFocus(link) ? 1 : hasManyLinks ? 0.2 : 0.45);
    stroke(pen, tx, rx, colour, isInFocus(link) ? 2 : 1);
    users[links[link].tx] += 1;
    users[links[link].rx] += 1;
  }
  const roomPx = Math.min(room.width, room.height);
  for (const [actor, use] of air.beams) drawBeam(pen, spots, actor, use, air.beams.size, roomPx);
  for (const [actor, use] of run.hasSweeps ? air.missed : []) drawMissed(pen, spots, actor, use, roomPx);
  for (const row of air.reflections) drawReflection(pen, spots, row, floor.pixel(row[4]), !hasManyLinks || isInFocus(row[2]));
  drawLearnt(pen, air.beams);
  drawInterference(pen, air.beams);
  drawBlockages(pen);
  for (const [[, , frame, from, to], share] of air.frames) {
    const [source, colour] = [spots[deviceOf(from ?? 0)], frameColour(frame ?? '', 0)];
    if (to === null) {
      for (const lag of [0.8, 1]) disc(pen, source, 8 + share * lag * room.height * 0.6, 'transparent', colour);
    } else {
      stroke(pen, source, spots[deviceOf(to)], colour, 1.5);
      disc(pen, between(source, spots[deviceOf(to)], Math.min(share, 1)), 3.5, colour);
    }
  }
  const active = new Set([...air.beams.keys()].map(linkOf));
  drawDevices(pen, air.off, active);
  for (const [actor, isDeaf] of air.actorsWithLoss) cross(pen, spots[deviceOf(actor)], 6, isDeaf);
  drawNames(pen, active);
  if (run.hasSweeps) comment(air);
}

/** Round each data beam of the selected link, the widest that was seen to clear another link, in that link's colour. @param {Pen} pen @param {Map<number, Use>} beams */
function drawLearnt(pen, beams) {
  const { link, superframe } = cursor;
  if (superframe.learnt === null || link < 0 || steps[cursor.step].phase !== 'slots') return;
  /** @type {PairRow[]} */
  const pairs = item(superframe.learnt);
  const [tx, rx] = endsOf(link);
  pen.setLineDash([1.5, 2.5]);
  pen.lineWidth = 1.5;
  for (const [source, victim, txClear, rxClear] of pairs.filter((pair) => pair[0] === link || pair[1] === link)) {
    const [width, use, [x, y]] = source === link ? [txClear, beams.get(2 * link + 1), tx] : [rxClear, beams.get(2 * link + 2), rx];
    if (width === null || !use) continue;
    pen.strokeStyle = tint(source === link ? victim : source);
    wedge(pen, [x, y], Math.max(distance(tx, rx) * 0.45, 24), use.beam[0], width);
    pen.stroke();
  }
  pen.setLineDash([]);
}

/** @param {Pen} pen @param {Map<number, Use>} beams */
function drawInterference(pen, beams) {
  /** @param {number[]} from @param {number} victim @param {number} weight From 0 to 1. */
  const path = (from, victim, weight) => {
    const to = endsOf(victim)[1];
    const tip = between(to, from, Math.min(1, (DOT + 1) / distance(from, to)));
    pen.globalAlpha = 0.5 + 0.45 * weight;
    stroke(pen, from, tip, theme.bad, 1 + 0.6 * weight, [4, 3]);
    arrowhead(pen, from, tip, theme.bad, 6);
    pen.globalAlpha = 1;
  };
  const isInSlot = steps[cursor.step].phase === 'slots';
  /** @param {number} victim @param {number} cost */
  const matters = (victim, cost) => beams.has(2 * victim + 2) && (cursor.link < 0 ? cost >= SLIGHT_DB : victim === cursor.link);
  for (const [source, victim, , cost, isFromReceiver] of isInSlot ? currentPaths() : []) {
    const isSilent = steps[cursor.step].kind === 'contention' && !beams.has(2 * source + 1 + +isFromReceiver);
    if (matters(victim, cost) && !isSilent) path(endsOf(source)[+isFromReceiver], victim, Math.min(cost / 6, 1));
  }
  const strays = currentSlot()?.strays;
  for (const [device, victim, cost] of isInSlot && strays !== undefined ? item(strays) : []) {
    if (matters(victim, cost)) path(spots[device], victim, Math.min(cost / 6, 1));
  }
  // Without data of its own to show, a link shows the paths that put it in conflict.
  const subject = beams.has(2 * cursor.link + 2) && isInSlot ? -1 : cursor.link;
  for (const [a, b, , isOverAtA, isOverAtB, device] of subject >= 0 || cursor.pair ? coordinatorView().edges : []) {
    const isWanted = cursor.pair ? cursor.pair.includes(a) && cursor.pair.includes(b) : a === subject || b === subject;
    if (!isWanted || device !== null) continue;
    if (isOverAtA) path(endsOf(b)[0], a, cursor.pair ? 1 : 0.2);
    if (isOverAtB) path(endsOf(a)[0], b, cursor.pair ? 1 : 0.2);
  }
}

/** @param {Pen} pen */
function drawBlockages(pen) {
  for (const [[a, b], from, until, loss] of run.room.blockages) {
    if (cursor.time < from || cursor.time >= until) continue;
    const [x, y] = between(spots[a], spots[b], 0.5);
    disc(pen, [x, y], 7, theme.bad);
    stroke(pen, [x - 4, y], [x + 4, y], theme.card, 2.5);
    write(pen, `−${loss} dB`, x, y + 16, theme.bad, 'center');
  }
}

/** @param {Pen} pen @param {Set<number>} off @param {Set<number>} active */
function drawDevices(pen, off, active) {
  const [x, y] = spots[ownCell.device];
  drawCoordinator(pen, [x, y], off.has(0) ? theme.line : theme.ink);
  if (off.has(0)) write(pen, 'off', x, y + 16, theme.bad, 'center');
  for (const actor of present.flatMap((link) => [2 * link + 1, 2 * link + 2])) {
    if (users[deviceOf(actor)] > 1) continue;
    const isFaint = hasManyLinks && active.size && !active.has(linkOf(actor)) && !isInFocus(linkOf(actor));
    const colour = off.has(actor) ? theme.line : tint(linkOf(actor), isFaint ? 0.3 : 1);
    const radius = DOT + (isInFocus(linkOf(actor)) ? 1.5 : 0);
    disc(pen, spots[deviceOf(actor)], radius, actor % 2 ? colour : theme.card, colour, DOT / 2.5);
  }
  users.forEach((count, device) => {
    if (count !== 1 && device !== ownCell.device) disc(pen, spots[device], count ? DOT + 1 : DOT / 1.5, count ? theme.muted : theme.faint);
  });
}

/** Names as many links as fit, those that matter most first. @param {Pen} pen @param {Set<number>} active */
function drawNames(pen, active) {
  const rank = (/** @type {number} */ link) => (isInFocus(link) ? 0 : active.has(link) ? 1 : 2);
  const wanted = present.filter((link) => !hasManyLinks || rank(link) < (active.size > 12 ? 1 : 2));
  /** @type {number[][]} */
  const taken = [];
  Object.assign(pen, { strokeStyle: theme.card, lineWidth: 3, lineJoin: 'round', textAlign: 'center' });
  /** @param {string} text @param {number[][][]} ways Each a device's pixel, and one to keep away from. @param {string} colour */
  const place = (text, ways, colour) => {
    const name = fitted(pen, text, 110);
    const half = pen.measureText(name).width / 2 + 2;
    const choices = ways.flatMap(([[x, y], away]) => (away[1] < y ? [15, -14] : [-14, 15]).map((dy) => [clamp(x, half, room.width - half), y + dy]));
    const spot = choices.find(([x, y]) => taken.every((box) => Math.abs(box[0] - x) > box[2] + half || Math.abs(box[1] - y) > 12));
    if (!spot) return;
    taken.push([...spot, half]);
    pen.strokeText(name, spot[0], spot[1]);
    write(pen, name, spot[0], spot[1], colour, 'center');
  };
  if (otherCells.length) place(ownCell.name, [[spots[ownCell.device], spots[ownCell.device]]], theme.ink);
  for (const link of wanted.sort((a, b) => rank(a) - rank(b))) {
    const [tx, rx] = endsOf(link);
    const ways = [[tx, rx], [rx, tx]];
    place(links[link].name, users[links[link].tx] > 1 ? ways.reverse() : ways, isInFocus(link) ? theme.ink : tint(link));
  }
  for (const { name, device } of otherCells) place(name, [[spots[device], spots[device]]], theme.muted);
  users.forEach((count, device) => count > 1 && !hasManyLinks && place(run.room.devices[device], [[spots[device], spots[device]]], theme.muted));
}

/** @param {number[]} point */
const linkNear = (point) => present[nearest(present, 10, (link) => distanceToLine(point, spots[links[link].tx], spots[links[link].rx]))] ?? -1;

room.canvas.addEventListener('click', ({ offsetX, offsetY }) => spots.length && toggleLink(linkNear([offsetX, offsetY])));
onPoint(room.canvas, (point) => {
  if (!point || !spots.length) return '';
  const [thing, link] = [nearest(spots, 8, (spot) => distance(spot, point)), linkNear(point)];
  room.canvas.style.cursor = link < 0 ? '' : 'pointer';
  if (thing >= 0) {
    const [x, y, z] = placesAt(cursor.superframe, cursor.time - cursor.superframe.start)[thing].map((m) => m.toFixed(2));
    const person = run.room.people[thing - run.room.devices.length];
    return person ? `A person\n${person[1]} dB through them` : `${run.room.devices[thing]}\nx ${x} m, y ${y} m, height ${z} m`;
  }
  if (link >= 0) return `${links[link].name}\n${run.room.devices[links[link].tx]} → ${run.room.devices[links[link].rx]}`;
  const others = run.room.otherLinks.filter(presence());
  const other = others[nearest(others, 10, ({ tx, rx }) => distanceToLine(point, spots[tx], spots[rx]))];
  if (other) return `${other.name}\nin the cell ${run.room.cells[other.cell].name}`;
  const floor = new Floor(room.width, room.height);
  const wall = nearest(run.room.walls, 6, ([[a, b]]) => distanceToLine(point, floor.pixel(a), floor.pixel(b)));
  return wall < 0 ? '' : `A wall\n${run.room.walls[wall][1]} dB through it`;
});
