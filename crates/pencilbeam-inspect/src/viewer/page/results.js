// The table of rates: planned against achieved for each link, in the current slot or over all of them.
import { clamp, isContended, item, leadOf, links, periodKinds, run } from './data.js';
import { currentGrants, currentSlot, cursor, repaint, toggleLink } from './cursor.js';
import { byId, changeDetector, counted, dB, make, setText, swatch, tableRow } from './dom.js';
import { styleTint } from './paint.js';
import { hasForecasts, hasTraffic, highestRate, slotCount, slotWeight, totals } from './totals.js';

const SLOT_COLUMNS = ['Planned', 'Achieved', 'SINR dB', ...(hasForecasts ? ['Forecast'] : [])];
const outages = run.summary?.outages;
const RUN_COLUMNS = ['Planned', 'Achieved', 'Slots', ...(hasTraffic ? ['Delay ms', 'Dropped'] : []), ...(outages ? ['Outages', 'Down ms'] : [])];

const [haveRatesChanged, isOtherRow] = [changeDetector(), changeDetector()];
let isOverAllSlots = false;
let rateRows = buildRates();

function buildRates() {
  const columns = isOverAllSlots ? RUN_COLUMNS : SLOT_COLUMNS;
  const rows = links.map(({ name }, link) => {
    const [bars, reason, cells] = [[make('i', ''), make('i', '')], make('span', ''), columns.map(() => make('td', ''))];
    const row = make('tr', '', make('td', '', swatch(styleTint(link)), name), make('td', 'bars', ...bars, reason), ...cells);
    row.style.setProperty('--tint', styleTint(link));
    row.title = name;
    row.onclick = () => toggleLink(link);
    return { row, bars, reason, cells };
  });
  const body = make('tbody', '', ...rows.map(({ row }) => row));
  byId('rates').replaceChildren(make('thead', '', tableRow('th', ['Link', '', ...columns])), body);
  return rows;
}

/** @param {number} link @param {number[]} rates @param {number} scale @param {string} why @param {string[]} others */
function fillRow(link, rates, scale, why, others) {
  const { row, bars, reason, cells } = rateRows[link];
  const texts = [...rates.map((rate) => rate.toFixed(3)), ...others];
  cells.forEach((cell, column) => setText(cell, texts[column] ?? ''));
  bars.forEach((bar, which) => (bar.style.transform = `scaleX(${(rates[which] ?? 0) / (scale || 1)})`));
  setText(reason, why);
  row.classList.toggle('selected', link === cursor.link);
}

/** Scrolls the table, and not the page. @param {HTMLElement} row */
function reveal({ offsetTop, offsetHeight }) {
  const pane = /** @type {HTMLElement} */ (byId('rates').parentElement);
  pane.scrollTop = clamp(pane.scrollTop, offsetTop + offsetHeight - pane.clientHeight, offsetTop - offsetHeight);
}

export function paintResults() {
  if (isOtherRow(cursor.link) && cursor.link >= 0) reveal(rateRows[cursor.link].row);
  const slot = currentSlot();
  const place = `superframe ${cursor.superframe.number}, slot ${cursor.slot}`;
  const mean = `mean of ${counted(slotCount, 'slot')}${periodKinds.size ? ' by length' : ''}`;
  setText(byId('results-note'), `bit/s/Hz, ${isOverAllSlots ? mean : place}`);
  if (!haveRatesChanged(isOverAllSlots || slot?.grants, isOverAllSlots || slot?.excerpts, isContended(slot), cursor.link)) return;
  if (isOverAllSlots) {
    const scale = Math.max(...totals.map(({ planned, achieved }) => Math.max(planned, achieved))) / (slotWeight || 1);
    totals.forEach(({ planned, achieved, slots, delivered, dropped, delayMs }, link) => {
      const packets = [delivered ? (delayMs / delivered).toFixed(2) : '', delivered + dropped ? String(dropped) : ''];
      const outage = leadOf(link) === link ? outages?.[links[link].connection] : undefined;
      const down = outage ? [String(outage[0]), outage[1].toFixed(1)] : [];
      const others = [String(slots), ...(hasTraffic ? packets : []), ...down];
      fillRow(link, [planned, achieved].map((sum) => sum / (slotWeight || 1)), scale, slots ? '' : 'never granted', others);
    });
    return;
  }
  const [grants, excerpts] = [currentGrants(), slot ? item(slot.excerpts) : []];
  for (const link of links.keys()) {
    const [, figures, levels] = grants.get(link) ?? [];
    const others = levels?.map((level) => (level === null ? '–' : dB(level))) ?? [];
    fillRow(link, figures?.slice(3) ?? [], highestRate, figures ? '' : (excerpts[link]?.[0].replaceAll('-', ' ') ?? ''), others);
    if (figures && isContended(slot)) setText(rateRows[link].cells[0], '–');
  }
}

for (const id of ['this-slot', 'all-slots']) {
  byId(id).onclick = () => {
    isOverAllSlots = id === 'all-slots';
    byId('this-slot').setAttribute('aria-pressed', String(!isOverAllSlots));
    byId('all-slots').setAttribute('aria-pressed', String(isOverAllSlots));
    rateRows = buildRates();
    haveRatesChanged();
    repaint();
  };
}
