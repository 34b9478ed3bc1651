// A few lines under the room, on what is hard to tell from a picture: losses, sweeps and reflections.
/** @import {Air} from './air.js' */
/** @import {Beam} from './format.js' */
import { actorName, linkOf, links } from './data.js';
import { cursor } from './cursor.js';
import { byId, changeDetector, make } from './dom.js';
import { isQuasiOmni } from './beams.js';

const MOST_LINES = 3;
const hasCommentaryChanged = changeDetector();

/** @param {Beam} beam */
function beamName(beam) {
  const [azimuth, width, elevation, entry] = beam;
  if (isQuasiOmni(beam)) return 'quasi-omni';
  const tilt = Math.abs(elevation) < 0.5 ? '' : `, ${Math.abs(elevation).toFixed(0)}° ${elevation > 0 ? 'up' : 'down'}`;
  return `beam${entry === null ? '' : ` ${entry}`} (${(+width).toFixed(0)}° at ${(+azimuth).toFixed(0)}°${tilt})`;
}

/** @param {Air} air */
export function comment({ beams, missed, reflections }) {
  /** Each with its link and its class. @type {[number, string, string][]} */
  const lines = [];
  for (const [actor, { beam, row: [, , frame, from, , , , , , , , loss] }] of missed) {
    const text = `${actorName(actor)} on ${beamName(beam)} loses ${frame}: ${loss}`;
    lines.push([linkOf(actor || (from ?? 0)), 'bad', text]);
  }
  for (const [actor, { beam, row, sweep }] of beams) {
    if (!sweep) continue;
    const part = `${sweep.isField ? 'field' : 'copy'} ${sweep.place + 1} of ${sweep.beams.length}`;
    lines.push([linkOf(actor), '', `${actorName(actor)} on ${beamName(beam)} sends ${row[2]}, ${part}`]);
  }
  for (const [, , link, off] of reflections) lines.push([link, '', `${links[link].name} goes by way of ${off === 'wall' ? 'a' : 'the'} ${off}`]);

  lines.sort((a, b) => +(b[0] === cursor.link) - +(a[0] === cursor.link));
  const shown = lines.slice(0, lines.length > MOST_LINES ? MOST_LINES - 1 : MOST_LINES);
  if (shown.length < lines.length) shown.push([-1, '', `and ${lines.length - shown.length} more`]);
  if (hasCommentaryChanged(String(shown))) byId('commentary').replaceChildren(...shown.map(([, look, text]) => make('span', look, text)));
}
