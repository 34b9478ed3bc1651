// Making and filling elements. Text only ever goes in as text.
/** @import {Level} from './format.js' */

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} tag @param {string} className @param {(Node | string)[]} children */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** @param {Element} element @param {string} text */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** @param {string} colour */
export function swatch(colour) {
  const element = make('i', 'swatch');
  element.style.background = colour;
  return element;
}

/** @param {HTMLElement} list @param {string[][]} figures The name, the value and the unit of each. */
export function setFigures(list, figures) {
  const entry = (/** @type {string[]} */ [name, value, unit]) =>
    make('div', '', make('dt', '', name), make('dd', '', value, make('small', '', unit)));
  list.replaceChildren(...figures.map(entry));
}

/** @param {string} tag @param {string[]} cells */
export const tableRow = (tag, cells) => make('tr', '', ...cells.map((cell) => make(tag, '', cell)));

/** @param {Level} level */
export const dB = (level) => (level === null ? '-∞' : level.toFixed(2));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** @param {number} ns */
export const milliseconds = (ns) => `${(Math.round(ns) / 1e6).toFixed(6)} ms`;

/**
 * Gives an element a tooltip. `describe` takes a point within it, and is called with none as the pointer leaves.
 * @param {HTMLElement} element @param {(point: number[] | null) => string} describe
 */
export function onPoint(element, describe) {
  const tip = byId('tip');
  const show = (/** @type {PointerEvent} */ { offsetX, offsetY, clientX, clientY }) => {
    setText(tip, describe([offsetX, offsetY]));
    tip.hidden = !tip.textContent;
    tip.style.left = `${Math.max(4, Math.min(clientX + 14, innerWidth - tip.offsetWidth - 18))}px`;
    tip.style.top = `${clientY + tip.offsetHeight + 24 > innerHeight ? clientY - tip.offsetHeight - 10 : clientY + 18}px`;
  };
  element.addEventListener('pointermove', show);
  element.addEventListener('pointerdown', show);
  element.addEventListener('pointerleave', () => {
    describe(null);
    tip.hidden = true;
  });
}

/** Gives a function that says whether its arguments differ from those of its last call. */
export function changeDetector() {
  /** @type {unknown[]} */
  let last = [];
  return (/** @type {unknown[]} */ ...keys) => {
    const hasChanged = keys.length !== last.length || keys.some((key, index) => key !== last[index]);
    last = keys;
    return hasChanged;
  };
}
