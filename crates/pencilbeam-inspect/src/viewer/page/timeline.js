// The timeline's window: zooming, panning, following the cursor and picking events.
import { KIND, clamp, eventsOf, headingOf, idOf, linkOf, periodKinds, run, superframes } from './data.js';
import { axis, runEnd, runStart, stepAt, stepName, steps } from './clock.js';
import { cursor, repaint, seek, seekEvent, toggleLink } from './cursor.js';
import { byId, changeDetector, make, milliseconds, onPoint, swatch } from './dom.js';
import { Surface, nearest } from './paint.js';
import { Lanes, RULER_HEIGHT } from './lanes.js';

const NARROWEST_NS = 20;

const [timeline, scroller] = [new Surface(byId('timeline')), byId('lanes')];
const [hasTimeMoved, hasLinkChanged] = [changeDetector(), changeDetector()];
let shownTimes = [runStart, runEnd];
let scrolled = 0;

const currentLanes = () => new Lanes(timeline.width, timeline.height, scrolled, shownTimes);

/** Shows a stretch of the axis, moved to lie within the run. @param {number} from @param {number} length */
function showPlaces(from, length) {
  const start = clamp(from, 0, axis.place(runEnd) - length);
  const times = [axis.time(start), axis.time(start + length)];
  if (times[1] - times[0] >= NARROWEST_NS) shownTimes = times;
  repaint();
}

/** @param {number} from @param {number} to */
function showTimes(from, to, margin = 0) {
  const [start, end] = [axis.place(from), axis.place(Math.max(to, from + 2 * NARROWEST_NS))];
  showPlaces(start - (end - start) * margin, (end - start) * (1 + 2 * margin));
}

/** @param {number} factor Below 1 to zoom in. @param {number} [time] What stays in place. */
export function zoom(factor, time = clamp(cursor.time, shownTimes[0], shownTimes[1])) {
  const [from, to, pivot] = [...shownTimes, time].map((each) => axis.place(each));
  showPlaces(pivot - (pivot - from) * factor, (to - from) * factor);
}

export const fitSuperframe = () => showTimes(cursor.superframe.start, cursor.superframe.start + cursor.superframe.length);

/** Fits the frame of the latest event that has one. */
function fitFrame() {
  const row = eventsOf(cursor.superframe).findLast(([, , frame], place) => place <= cursor.event && frame !== null);
  if (!row) return;
  const begin = cursor.superframe.start + row[0] - (row[1] === KIND.sent ? 0 : row[5]);
  showTimes(begin, begin + row[5], 0.15);
}

/** Moves the visible range when the cursor leaves it. */
function follow() {
  if (cursor.time >= shownTimes[0] && cursor.time <= shownTimes[1]) return;
  const { start, length } = cursor.superframe;
  const [from, to, now, opening, closing] = [...shownTimes, cursor.time, start, start + length].map((time) => axis.place(time));
  const wasOneSuperframe = superframes.some((one) => Math.abs(one.start - shownTimes[0]) + Math.abs(one.start + one.length - shownTimes[1]) < 2);
  if (wasOneSuperframe) fitSuperframe();
  else showPlaces(to - from >= closing - opening ? opening : now - (to - from) * (now > to ? 0.1 : 0.9), to - from);
}

export function paintTimeline() {
  if (!timeline.width) return;
  if (hasTimeMoved(cursor.time)) follow();
  let lanes = currentLanes();
  byId('lanes-rest').style.height = `${Math.floor(lanes.overflow)}px`;
  const tx = 2 * cursor.link + 1;
  if (hasLinkChanged(cursor.link) && tx > 0 && !(lanes.shows(tx) && lanes.y(tx + 1) < lanes.height)) {
    scroller.scrollTop += lanes.y(tx) - (lanes.top + lanes.height) / 2;
    scrolled = scroller.scrollTop;
    lanes = currentLanes();
  }
  const [needle, x] = [byId('needle'), lanes.x(cursor.time)];
  needle.style.transform = `translateX(${x >= lanes.left - 1 && x <= lanes.width ? x : -10}px)`;
  const pen = timeline.begin(...shownTimes, scrolled, axis.isStretched, cursor.link);
  if (pen) lanes.draw(pen);
}

/** The superframe's place and the event's. @param {number[]} point */
function eventNear([x, y]) {
  const lanes = currentLanes();
  const [actor, place] = [lanes.actorAt(y), steps[stepAt(lanes.timeAt(x))].superframe];
  if (actor < 0 || x < lanes.left || !lanes.hasDetail(superframes[place])) return null;
  const event = nearest(eventsOf(superframes[place]), 7, ([time, kind, , from, to, span]) => {
    if ((kind === KIND.sent ? from : (to ?? from)) !== actor) return Infinity;
    const [before, after] = [kind === KIND.measured ? span : 0, kind === KIND.sent ? span : 0];
    const [x0, x1] = [time - before, time + after].map((at) => lanes.x(superframes[place].start + at));
    return Math.max(x0 - x, x - x1, 0) + (before || after ? 2 : 0);
  });
  return event < 0 ? null : [place, event];
}

/** @type {{x: number, times: number[], isScrubbing: boolean, hasMoved: boolean} | null} */
let drag = null;

timeline.canvas.addEventListener('pointerdown', ({ offsetX, offsetY, pointerId, button }) => {
  if (button) return;
  drag = { x: offsetX, times: shownTimes, isScrubbing: offsetY < RULER_HEIGHT, hasMoved: false };
  timeline.canvas.setPointerCapture(pointerId);
});
timeline.canvas.addEventListener('pointermove', ({ offsetX }) => {
  if (!drag || !(drag.hasMoved ||= Math.abs(offsetX - drag.x) > 3)) return;
  const lanes = new Lanes(timeline.width, timeline.height, scrolled, drag.times);
  if (drag.isScrubbing) seek(clamp(lanes.timeAt(offsetX), shownTimes[0], shownTimes[1]));
  else showPlaces(lanes.origin + (drag.x - offsetX) / lanes.scale, axis.place(drag.times[1]) - lanes.origin);
});
timeline.canvas.addEventListener('pointercancel', () => (drag = null));
timeline.canvas.addEventListener('pointerup', ({ offsetX, offsetY }) => {
  const isClick = drag && !drag.hasMoved;
  drag = null;
  if (!isClick) return;
  const [lanes, found] = [currentLanes(), eventNear([offsetX, offsetY])];
  if (offsetX < lanes.left) toggleLink(linkOf(Math.max(lanes.actorAt(offsetY), 0)));
  else if (found) seekEvent(found[0], found[1]);
  else seek(lanes.timeAt(offsetX));
});
timeline.canvas.addEventListener('wheel', (event) => {
  const [lanes, isZoom] = [currentLanes(), event.ctrlKey || event.metaKey];
  if (!isZoom && Math.abs(event.deltaX) <= Math.abs(event.deltaY)) return;
  event.preventDefault();
  if (isZoom) zoom(Math.exp(clamp(event.deltaY, -40, 40) / 100), lanes.timeAt(event.offsetX));
  else showPlaces(lanes.origin + event.deltaX / lanes.scale, axis.place(shownTimes[1]) - lanes.origin);
}, { passive: false });
scroller.addEventListener('scroll', () => {
  scrolled = scroller.scrollTop;
  repaint();
});
onPoint(timeline.canvas, (point) => {
  if (!point || drag || point[0] < currentLanes().left) return '';
  if (point[1] < RULER_HEIGHT) {
    const step = steps[stepAt(currentLanes().timeAt(point[0]))];
    return `Superframe ${superframes[step.superframe].number}, ${stepName(step)}\n${milliseconds(step.start)} to ${milliseconds(step.end)}`;
  }
  const found = eventNear(point);
  if (!found) return '';
  const [superframe, event] = [superframes[found[0]], found[1]];
  const row = eventsOf(superframe)[event];
  const cause = row[6] ? `, caused by ${idOf(superframe, event) - row[6]}` : '';
  return `${headingOf(row)}\n${milliseconds(superframe.start + row[0])}, event ${idOf(superframe, event)}${cause}\n${row[9]}`;
});

byId('fit-run').onclick = () => showTimes(runStart, runEnd);
byId('fit-superframe').onclick = fitSuperframe;
byId('fit-phase').onclick = () => showTimes(steps[cursor.step].start, steps[cursor.step].end, 0.04);
byId('fit-frame').onclick = fitFrame;
byId('zoom-in').onclick = () => zoom(0.5);
byId('zoom-out').onclick = () => zoom(2);
byId('stretch').onchange = ({ target }) => {
  axis.isStretched = /** @type {HTMLInputElement} */ (target).checked;
  repaint();
};
const FRAME_LEGEND = [
  ['beacon', 'beacon'],
  ...(run.hasSweeps ? [['training', 'sector sweep, its feedback and ack']] : []),
  ['contention', 'request, ack'],
  ['probe', run.hasSweeps ? 'probe, pilots, refinement' : 'probe, pilots'],
  ['report', 'report, block ack'],
  ['trial', 'trial'],
  ['grant', 'grant'],
  ...(periodKinds.has('contention') ? [['cbap', 'period of contention, RTS'], ['alignment', 'period of alignment, DMG CTS']] : []),
  ['idle', 'off'],
];
byId('timeline-legend').append(
  ...FRAME_LEGEND.map(([colour, name]) => make('span', '', swatch(`var(--${colour})`), name)),
  make('span', '', 'data in the link’s colour'),
  make('span', 'bad', '✕ lost'),
  ...(run.hasSweeps ? [make('span', 'bad', '⊗ lost to a deaf listener')] : []),
);
