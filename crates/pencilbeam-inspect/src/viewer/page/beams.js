// Drawing beams from above: those on the air, the sectors of a sweep, a listener's as it loses a frame, and reflections.
/** @import {Use} from './air.js' */
/** @import {Beam, ReflectionRow} from './format.js' */
/** @import {Pen} from './paint.js' */
import { KIND, clamp, deviceOf, linkOf, links, run } from './data.js';
import { cursor, isInFocus } from './cursor.js';
import { distance, frameColour, stroke, theme, tint, wedge, write } from './paint.js';

/** The radius of a quasi-omni pattern, and the least reach of a beam, in pixels. */
const [OMNI_PX, LEAST_PX] = [15, 18];

/** @param {Beam} beam */
export const isQuasiOmni = ([, width, , entry]) => run.hasSweeps && width >= 360 && entry === null;

/**
 * Begins the path of a beam as seen from above, and gives its reach. It is shorter and broader the more steeply it points,
 * and a disc once it takes in the vertical.
 * @param {Pen} pen @param {number[]} apex @param {number} length @param {Beam} beam
 */
function outline(pen, [x, y], length, beam) {
  const [azimuth, width, elevation] = beam;
  const [half, tilt] = [width / 2, Math.abs(elevation)].map((degrees) => (degrees * Math.PI) / 180);
  if (isQuasiOmni(beam) || (tilt && tilt + half >= Math.PI / 2)) {
    const radius = isQuasiOmni(beam) ? OMNI_PX : Math.max(length * Math.sin(clamp(half, 0, Math.PI / 2)), LEAST_PX);
    const shift = isQuasiOmni(beam) ? 0 : Math.min(length * Math.cos(tilt), radius);
    const turn = (azimuth * Math.PI) / 180;
    pen.beginPath();
    pen.arc(x + shift * Math.cos(turn), y - shift * Math.sin(turn), radius, 0, 2 * Math.PI);
    return radius + Math.abs(shift);
  }
  const reach = Math.max(length * Math.cos(tilt), LEAST_PX / 2);
  wedge(pen, [x, y], reach, azimuth, tilt ? (Math.asin(Math.sin(half) / Math.cos(tilt)) * 360) / Math.PI : width);
  return reach;
}

/** How long to draw an actor's beam, which is only for show. @param {number[][]} spots @param {number} actor @param {Use} use @param {number} roomPx */
function lengthOf(spots, actor, { row: [, kind, , from, to] }, roomPx) {
  const peer = kind === KIND.sent ? to : (from ?? actor - 1);
  if (peer === null) return 0.4 * roomPx;
  const isLeading = linkOf(peer) === linkOf(actor) ? actor % 2 : kind === KIND.sent;
  return Math.max(distance(spots[deviceOf(actor)], spots[deviceOf(peer)]), LEAST_PX) * (isLeading ? 1.2 : 0.55);
}

/** @param {Pen} pen @param {number[][]} spots @param {number} actor @param {Use} use @param {number} count Of beams on the air. @param {number} roomPx */
export function drawBeam(pen, spots, actor, use, count, roomPx) {
  const { beam, row, sweep } = use;
  const [link, [x, y]] = [linkOf(actor), spots[deviceOf(actor)]];
  if (link < 0 || (sweep && !sweep.isField)) {
    // A sweep is drawn alike for every peer, since its sender does not know where that is.
    const length = sweep ? 0.4 * roomPx : lengthOf(spots, actor, use, roomPx);
    pen.fillStyle = pen.strokeStyle = frameColour(row[2] ?? '', link);
    if (sweep) drawTrail(pen, [x, y], length, sweep.beams.slice(0, sweep.place));
    outline(pen, [x, y], length, beam);
    pen.globalAlpha = sweep ? 0.7 : 0.35;
    pen.fill();
    pen.globalAlpha = 1;
    return;
  }
  const crowding = clamp(Math.sqrt(600 / (count * Math.max(beam[1], 10))), 0.3, 1);
  // Wide sectors overlap, so they are paler.
  const strength = (isInFocus(link) ? 1 : crowding * (cursor.link < 0 ? 1 : 0.75)) * (beam[1] > 40 ? 0.5 : 1);
  const reach = outline(pen, [x, y], lengthOf(spots, actor, use, roomPx), beam);
  if (count > 60 || isQuasiOmni(beam)) {
    pen.fillStyle = tint(link, isQuasiOmni(beam) ? 0.2 : 0.36 * strength);
  } else {
    const glow = pen.createRadialGradient(x, y, 0, x, y, reach || 1);
    glow.addColorStop(0, tint(link, 0.75 * strength));
    glow.addColorStop(0.75, tint(link, 0.3 * strength));
    glow.addColorStop(1, tint(link, 0.05 * strength));
    pen.fillStyle = glow;
  }
  pen.fill();
}

/** The sectors that a sweep has been through. @param {Pen} pen @param {number[]} apex @param {number} length @param {Beam[]} beams */
function drawTrail(pen, apex, length, beams) {
  Object.assign(pen, { globalAlpha: 0.2, lineWidth: 1 });
  for (const beam of beams.slice(-256)) {
    outline(pen, apex, length, beam);
    pen.stroke();
  }
}

/** The beam on which a listener lost a frame. @param {Pen} pen @param {number[][]} spots @param {number} actor @param {Use} use @param {number} roomPx */
export function drawMissed(pen, spots, actor, use, roomPx) {
  Object.assign(pen, { strokeStyle: theme.bad, lineWidth: 1.5 });
  pen.setLineDash([2, 2]);
  outline(pen, spots[deviceOf(actor)], lengthOf(spots, actor, use, roomPx), use.beam);
  pen.stroke();
  pen.setLineDash([]);
}

/** @param {Pen} pen @param {number[][]} spots @param {ReflectionRow} reflection @param {number[]} via Its pixel. @param {boolean} isNamed */
export function drawReflection(pen, spots, [, , link, off], [x, y], isNamed) {
  for (const end of [links[link].tx, links[link].rx]) stroke(pen, spots[end], [x, y], tint(link), isNamed ? 2.5 : 1);
  pen.save();
  pen.translate(x, y);
  pen.rotate(Math.PI / 4);
  Object.assign(pen, { fillStyle: theme.card, strokeStyle: tint(link), lineWidth: 2 });
  pen.fillRect(-4, -4, 8, 8);
  pen.strokeRect(-4, -4, 8, 8);
  pen.restore();
  // From above, these lie on the straight line.
  if (isNamed && off !== 'wall') write(pen, off, x, y - 13, theme.ink, 'center');
}
