// A few lines over the room, on what is hard to tell from a picture: losses, sweeps and reflections.
/** @import {Air} from './air.js' */
/** @import {Beam} from './format.js' */
import { actorName, linkOf, links, run } from './data.js';
import { cursor } from './cursor.js';
import { byId, changeDetector, make } from './dom.js';
import { isQuasiOmni } from './beams.js';

const MOST_LINES = 3;
const hasCommentaryChanged = changeDetector();

/** @param {Beam} beam */
function beamName(beam) {
  const [azimuth, width, elevation, entry] = beam;
  if (isQuasiOmni(beam)) return 'quasi-omni';
  const tilt = Math.abs(elevation) < 0.5 ? '' : ` and ${Math.abs(elevation).toFixed(0)}° ${elevation > 0 ? 'up' : 'down'}`;
  return `beam${entry === null ? '' : ` ${entry}`}, ${(+width).toFixed(0)}° wide at ${(+azimuth).toFixed(0)}°${tilt}`;
}

/** @param {Air} air */
export function comment({ beams, missed, reflections }) {
  /** Each with its link and its class. @type {[number, string, string][]} */
  const lines = [];
  for (const [actor, { beam, row: [, , frame, from, , , , , , , , loss] }] of run.hasSweeps ? missed : []) {
    const text = `${actorName(actor)} loses the ${frame} from ${actorName(from ?? 0)} (${loss}), listening on ${beamName(beam)}`;
    lines.push([linkOf(actor || (from ?? 0)), 'bad', text]);
  }
  for (const [actor, { beam, row, sweep }] of beams) {
    if (!sweep) continue;
    const part = `${sweep.isField ? 'training field' : 'copy'} ${sweep.place + 1} of ${sweep.beams.length}`;
    lines.push([linkOf(actor), '', `${actorName(actor)} sends ${row[2]} ${part} on ${beamName(beam)}`]);
  }
  for (const [, , link, off] of reflections) lines.push([link, '', `${links[link].name} goes by way of ${off === 'wall' ? 'a' : 'the'} ${off}`]);

  const shown = lines.sort((a, b) => +(b[0] === cursor.link) - +(a[0] === cursor.link)).slice(0, MOST_LINES);
  if (lines.length > MOST_LINES) shown.push([-1, '', `and ${lines.length - MOST_LINES} more`]);
  if (hasCommentaryChanged(String(shown))) byId('commentary').replaceChildren(...shown.map(([, look, text]) => make('span', look, text)));
}
