// Filling in the heading, and starting the views.
import { grantsOf, hasManyLinks, item, links, otherCells, ownCell, periodKinds, run, superframes } from './data.js';
import { steps } from './clock.js';
import { painters, seekStep } from './cursor.js';
import { byId, counted, setFigures, setText } from './dom.js';
import { paintRoom } from './room.js';
import { paintGraph } from './graph.js';
import { paintMatrix } from './matrix.js';
import { fitSuperframe, paintTimeline } from './timeline.js';
import { slotWeight, totals } from './totals.js';
import { paintResults } from './results.js';
import { paintCharts } from './charts.js';
import { paintLink } from './link.js';
import { advance, paintTransport } from './transport.js';

function fillHeading() {
  document.title = run.name ? `${run.name} · Pencilbeam` : 'Pencilbeam';
  setText(byId('name'), run.name || 'Pencilbeam');
  const connections = new Set(links.map(({ connection }) => connection)).size;
  const size = counted(connections, 'link') + (links.length > connections ? ` of ${links.length} hops` : '');
  const facts = [run.scheduler, size, counted(run.total, 'superframe'), `seed ${run.seed}`];
  setText(byId('about'), [...facts, run.description].filter(Boolean).join(' · '));
  if (otherCells.length) {
    const others = `${otherCells.length > 1 ? 'The others are' : 'The other is'} ${otherCells.map(({ name }) => name).join(', ')}`;
    setText(byId('cells'), `This page follows the cell ${ownCell.name}. ${others}; pencilbeam view --cell NAME makes a page of any.`);
  }
  // What a relay forwards counts once.
  const lastHops = totals.filter((_, link) => links[link].isLast);
  const mean = (/** @type {'planned' | 'achieved'} */ rate) =>
    (lastHops.reduce((sum, link) => sum + link[rate], 0) / (slotWeight || 1)).toFixed(2);
  const figures = [['Achieved', mean('achieved'), 'bit/s/Hz'], ['Planned', mean('planned'), 'bit/s/Hz']];
  if (run.summary) {
    const { goodputMbps, fairness } = run.summary;
    figures.push(['Goodput', Math.round(goodputMbps).toLocaleString('en'), 'Mb/s'], [otherCells.length ? 'Network fairness' : 'Fairness', fairness.toFixed(2), '']);
  }
  setFigures(byId('headline'), figures);

  const [first, last] = [superframes[0].number, superframes[superframes.length - 1].number];
  const part = first > 0 || last + 1 < run.total ? `this page shows superframes ${first}..${last} of ${run.total}` : '';
  const cut = run.shortfall ?? part;
  const notices = [run.caveat && `Note that ${run.caveat}.`, cut && `The totals here cover only part of the run: ${cut}`];
  const notice = notices.filter(Boolean).join(' ');
  byId('notice').hidden = !notice;
  if (notice) setText(byId('notice'), notice);
}

fillHeading();
document.body.classList.toggle('crowded', hasManyLinks);
document.body.classList.toggle('periods', periodKinds.size > 0);
document.body.style.setProperty('--links', String(links.length));
byId('cells').hidden = byId('cells-legend').hidden = !otherCells.length;
byId('learnt-legend').hidden = superframes.every(({ learnt }) => learnt === null);
byId('reflection-legend').hidden = superframes.every(({ reflections }) => reflections === null || !item(reflections).length);
byId('listener-legend').hidden = byId('commentary').hidden = !run.hasSweeps;
painters.push(advance, paintTransport, paintTimeline, paintRoom, paintGraph, paintMatrix, paintResults, paintCharts, paintLink);
// The first slot with a grant for data has most to show.
seekStep(Math.max(0, steps.findIndex((step) => step.phase === 'slots' && step.kind !== 'alignment' && grantsOf(superframes[step.superframe].slots[step.slot]).length)));
fitSuperframe();
byId('loading').remove();
