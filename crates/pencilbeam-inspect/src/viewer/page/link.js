// The selected link: its grant, and what `explain` says.
/** @import {GrantRow} from './format.js' */
import { isContended, item, links, otherCells, ownCell, run } from './data.js';
import { currentGrants, currentSlot, cursor, selectLink } from './cursor.js';
import { byId, changeDetector, dB, make, milliseconds, setFigures, setText } from './dom.js';

const chooser = /** @type {HTMLSelectElement} */ (byId('link'));
chooser.append(new Option('Choose a link', '-1'), ...links.map(({ name }, link) => new Option(name, String(link))));
chooser.onchange = () => selectLink(Number(chooser.value));

const PERIOD_NAMES = { service: 'A service period', alignment: 'A period of alignment', contention: 'A period of contention' };

const [isOtherLink, isOtherExcerpt] = [changeDetector(), changeDetector()];

export function paintLink() {
  const { link, superframe } = cursor;
  if (isOtherLink(link)) {
    chooser.value = String(link);
    [byId('help').hidden, byId('told').hidden] = [link >= 0, link < 0];
  }
  if (link < 0) return;
  const [slot, grant] = [currentSlot(), currentGrants().get(link)];
  const place = `superframe ${superframe.number}${otherCells.length ? ` of ${ownCell.name}` : ''}, slot ${cursor.slot}`;
  setText(byId('verdict'), `${links[link].name} in ${place}, under ${run.scheduler}: ${grant ? 'granted' : 'not granted'}`);
  byId('period').hidden = !slot?.period;
  if (slot?.period) setText(byId('period'), `${PERIOD_NAMES[slot.period[1]]} of ${milliseconds(slot.period[0])}`);
  const text = slot && item(slot.excerpts)[link]?.[1];
  const hasBeacon = item(superframe.phases).length > 0;
  if (!isOtherExcerpt(link, text, hasBeacon, slot?.grants, !slot, isContended(slot))) return;
  byId('grant').hidden = !grant;
  setFigures(byId('grant'), grant ? grantFigures(grant, isContended(slot)) : []);
  const gap = hasBeacon ? 'The trace stops before the end of this superframe' : 'The coordinator has sent no beacon yet';
  const fallback = slot ? `${gap}, so there is no explanation.` : 'This superframe had no time left for a slot.';
  /** @type {string[]} */
  const [summary, ...paragraphs] = text === undefined ? [fallback] : item(text).map(item);
  byId('explanation').replaceChildren(make('p', '', summary), ...paragraphs.flatMap(paragraph));
}

/** @param {GrantRow} grant @param {boolean} contends */
function grantFigures([, [txBeam, rxBeam, power, planned, achieved], [sinr, forecast]], contends) {
  return [
    ['Transmit beam', `${txBeam.toFixed(2)}°`, ''],
    ['Receive beam', `${rxBeam.toFixed(2)}°`, ''],
    ['Power', String(+power.toPrecision(4)), 'mW'],
    contends ? ['Planned', '–', ''] : ['Planned', planned.toFixed(3), 'bit/s/Hz'],
    ['Achieved', achieved.toFixed(3), 'bit/s/Hz'],
    sinr === null ? ['SINR', '–', ''] : ['SINR', dB(sinr), 'dB'],
    ...(forecast === null ? [] : [['Forecast SINR', dB(forecast), 'dB']]),
  ];
}

/** Its first line is a heading, and the rest keep their columns. @param {string} text */
function paragraph(text) {
  const [heading, ...lines] = text.split('\n');
  const rows = lines.map((line, place) => make('span', '', place + 1 < lines.length ? `${line}\n` : line));
  return [make('h3', '', heading), ...(rows.length ? [make('pre', '', ...rows)] : [])];
}
