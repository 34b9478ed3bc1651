// Where stations are at the cursor, and the other cells as the room shows them.
/** @import {Link} from './format.js' */
/** @import {Pen} from './paint.js' */
import { item, otherCells, run } from './data.js';
import { cursor } from './cursor.js';
import { stroke, theme } from './paint.js';

/** Gives a test for whether a link's station is in the link's cell. */
export function presence() {
  /** @type {[number, number, number][]} */
  const stays = item(cursor.superframe.stays);
  const cells = new Map(stays.filter(([since]) => since <= cursor.time).map(([, connection, cell]) => [connection, cell]));
  return (/** @type {Link} */ { connection, cell }) => (cells.get(connection) ?? cell) === cell;
}

/** @param {Pen} pen @param {number[]} spot @param {string} colour */
export function drawCoordinator(pen, [x, y], colour) {
  pen.beginPath();
  for (const [dx, dy] of [[0, -8], [8, 0], [0, 8], [-8, 0]]) pen.lineTo(x + dx, y + dy);
  pen.fillStyle = colour;
  pen.fill();
}

/** Their coordinators, and the links that are in them now. @param {Pen} pen @param {number[][]} spots The pixel of each device. */
export function drawOtherCells(pen, spots) {
  for (const { tx, rx } of run.room.otherLinks.filter(presence())) stroke(pen, spots[tx], spots[rx], theme.faint, 1);
  for (const { device } of otherCells) drawCoordinator(pen, spots[device], theme.faint);
}
