// Playing and stepping, by button and by key.
import { eventsOf, headingOf, idOf, links } from './data.js';
import { axis, runEnd, runStart, stepName, steps } from './clock.js';
import { cursor, repaint, seek, seekEvent, selectLink, stepEvent, stepLoss, stepPhase, stepSuperframe } from './cursor.js';
import { byId, milliseconds, setText } from './dom.js';
import { zoom } from './timeline.js';

/** At normal speed a superframe takes about eight seconds. */
const UNITS_PER_MS = 1.25e-3;

const [scrubber, speed] = ['scrub', 'speed'].map((id) => /** @type {HTMLInputElement} */ (byId(id)));
/** When playing last moved the cursor. */
let playedAt = 0;

/** @param {boolean} wanted */
function play(wanted) {
  if (wanted && cursor.time >= runEnd) seek(runStart);
  [cursor.isPlaying, playedAt] = [wanted, performance.now()];
  setText(byId('play'), wanted ? 'Pause' : 'Play');
  repaint();
}

/** @param {number} now */
export function advance(now) {
  if (!cursor.isPlaying) return;
  // A tab that was hidden picks up where it left off.
  const elapsed = Math.min(Math.max(now - playedAt, 0), 100);
  playedAt = now;
  seek(axis.time(axis.place(cursor.time) + elapsed * UNITS_PER_MS * Number(speed.value)));
  if (cursor.time >= runEnd) play(false);
}

export function paintTransport() {
  const row = eventsOf(cursor.superframe)[cursor.event];
  setText(byId('place'), `Superframe ${cursor.superframe.number}, ${stepName(steps[cursor.step])}`);
  setText(byId('time'), milliseconds(cursor.time));
  setText(byId('event-id'), `event ${idOf(cursor.superframe, cursor.event)}`);
  setText(byId('event-what'), headingOf(row));
  setText(byId('event-details'), row[9]);
  scrubber.value = String(axis.place(cursor.time) / axis.place(runEnd));
}

/** @param {(by: number) => void} move @param {number} by */
const paused = (move, by) => () => {
  play(false);
  move(by);
};

/** @type {Record<string, () => void>} */
const KEYS = {
  ' ': () => play(!cursor.isPlaying),
  arrowleft: paused(stepEvent, -1),
  arrowright: paused(stepEvent, 1),
  'shift arrowleft': paused(stepPhase, -1),
  'shift arrowright': paused(stepPhase, 1),
  '[': paused(stepSuperframe, -1),
  ']': paused(stepSuperframe, 1),
  l: paused(stepLoss, 1),
  'shift l': paused(stepLoss, -1),
  home: paused((event) => seekEvent(0, event), 0),
  end: paused(seek, runEnd),
  j: () => selectLink((cursor.link + 1) % links.length),
  k: () => selectLink((Math.max(cursor.link, 0) + links.length - 1) % links.length),
  escape: () => selectLink(-1),
  '+': () => zoom(0.5),
  '=': () => zoom(0.5),
  '-': () => zoom(2),
};

addEventListener('keydown', (event) => {
  const [key, target] = [event.key.toLowerCase(), /** @type {Element} */ (event.target)];
  const action = (event.shiftKey && KEYS[`shift ${key}`]) || KEYS[key];
  const isForControl = key === ' ' && target.matches('button, select, [type=checkbox]');
  // Some keyboards need Alt, or Ctrl and Alt together, for a bracket.
  const isForBrowser = event.metaKey || (event.ctrlKey && !event.altKey) || (event.altKey && key.length > 1);
  if (!action || isForControl || isForBrowser) return;
  event.preventDefault();
  action();
});
// Take the focus off a clicked button, so that the space bar still plays and pauses.
addEventListener('click', ({ target, detail }) => detail && target instanceof HTMLButtonElement && target.blur());

byId('play').onclick = () => play(!cursor.isPlaying);
for (const [name, move] of Object.entries({ event: stepEvent, phase: stepPhase, superframe: stepSuperframe })) {
  byId(`${name}-back`).onclick = paused(move, -1);
  byId(`${name}-on`).onclick = paused(move, 1);
}
scrubber.oninput = () => seek(axis.time(Number(scrubber.value) * axis.place(runEnd)));
