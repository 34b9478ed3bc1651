// The selected link: its grant, and what `explain` says.
/** @import {GrantRow} from './format.js' */
import { item, links, run } from './data.js';
import { currentGrants, currentSlot, cursor, selectLink } from './cursor.js';
import { byId, changeDetector, dB, make, setFigures, setText } from './dom.js';

const chooser = /** @type {HTMLSelectElement} */ (byId('link'));
chooser.append(new Option('Choose a link', '-1'), ...links.map(({ name }, link) => new Option(name, String(link))));
chooser.onchange = () => selectLink(Number(chooser.value));

const [isOtherLink, isOtherExcerpt] = [changeDetector(), changeDetector()];

export function paintLink() {
  const { link, superframe } = cursor;
  if (isOtherLink(link)) {
    chooser.value = String(link);
    [byId('help').hidden, byId('told').hidden] = [link >= 0, link < 0];
  }
  if (link < 0) return;
  const [slot, grant] = [currentSlot(), currentGrants().get(link)];
  const place = `superframe ${superframe.number}, slot ${cursor.slot}`;
  setText(byId('verdict'), `${links[link].name} in ${place}, under ${run.scheduler}: ${grant ? 'granted' : 'not granted'}`);
  const text = slot && item(slot.excerpts)[link]?.[1];
  if (!isOtherExcerpt(link, text, slot?.grants, !slot)) return;
  byId('grant').hidden = !grant;
  setFigures(byId('grant'), grant ? grantFigures(grant) : []);
  const fallback = slot ? 'The trace stops before the end of this superframe, so there is no explanation.' : 'This superframe had no time left for a slot.';
  /** @type {string[]} */
  const [summary, ...paragraphs] = text === undefined ? [fallback] : item(text).map(item);
  byId('explanation').replaceChildren(make('p', '', summary), ...paragraphs.flatMap(paragraph));
}

/** @param {GrantRow} grant */
function grantFigures([, [txBeam, rxBeam, power, planned, achieved], [sinr, forecast]]) {
  return [
    ['Transmit beam', `${txBeam.toFixed(2)}°`, ''],
    ['Receive beam', `${rxBeam.toFixed(2)}°`, ''],
    ['Power', String(+power.toPrecision(4)), 'mW'],
    ['Planned', planned.toFixed(3), 'bit/s/Hz'],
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
