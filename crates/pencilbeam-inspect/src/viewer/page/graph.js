// The conflict graph on a ring, with the slot's granted links lit.
/** @import {Pen} from './paint.js' */
import { clamp, hasManyLinks, isContended, links, run } from './data.js';
import { currentGrants, currentSlot, cursor, pointAt, toggleLink } from './cursor.js';
import { byId, counted, dB, onPoint, setText } from './dom.js';
import { Surface, between, disc, distance, distanceToLine, fitted, nearest, stroke, theme, tint, write } from './paint.js';
import { inequality, coordinatorView } from './conflicts.js';

const graph = new Surface(byId('graph'));
/** Links go round the ring as they lie round the room, which keeps most edges short. */
const ringOrder = [...links.keys()].sort((a, b) => bearing(a) - bearing(b));
/** Each link's pixel, as last drawn. @type {number[][]} */
const vertices = [];

/** @param {number} link */
function bearing(link) {
  const { places, bounds } = run.room;
  const [x, y] = between(places[links[link].tx], places[links[link].rx], 0.5);
  return Math.atan2((bounds[1] + bounds[3]) / 2 - y, x - (bounds[0] + bounds[2]) / 2);
}

export function paintGraph() {
  const contend = isContended(currentSlot());
  const pen = graph.begin(cursor.superframe.graph, currentSlot()?.grants, contend, cursor.link, String(cursor.pair));
  if (!pen) return;
  const [known, granted] = [coordinatorView(), currentGrants()];
  const edges = known.hasInr || known.edges.length ? counted(known.edges.length, 'edge') : 'no graph';
  const isIgnored = known.edges.some(([a, b]) => granted.has(a) && granted.has(b));
  setText(byId('graph-note'), `${edges}${isIgnored ? ' (not binding)' : ''}, ${granted.size} of ${links.length} ${contend ? 'may contend' : 'granted'}`);
  const centre = [graph.width / 2, graph.height / 2];
  const radius = Math.max(10, hasManyLinks ? Math.min(...centre) - 12 : Math.min(centre[0] - 72, centre[1] - 28));
  const size = clamp((Math.PI * radius) / links.length - 0.8, 1.5, 9);
  ringOrder.forEach((link, place) => {
    const angle = Math.PI * ((2 * place + (links.length > 2 ? 1 : 0)) / links.length - 1);
    vertices[link] = links.length > 1 ? [centre[0] + radius * Math.cos(angle), centre[1] + radius * Math.sin(angle)] : centre;
  });
  pen.globalAlpha = clamp(9 / Math.sqrt(known.edges.length + 1), 0.08, 1);
  for (const [a, b] of known.edges) stroke(pen, vertices[a], vertices[b], theme.faint);
  pen.globalAlpha = 1;
  for (const [a, b] of known.edges) {
    const isPointedAt = cursor.pair?.includes(a) && cursor.pair.includes(b);
    if (isPointedAt) stroke(pen, vertices[a], vertices[b], theme.bad, 3);
    else if (a === cursor.link || b === cursor.link) stroke(pen, vertices[a], vertices[b], tint(cursor.link), hasManyLinks ? 1 : 2);
  }
  vertices.forEach((vertex, link) => {
    if (link === cursor.link) disc(pen, vertex, size + 4, theme.card, theme.ink);
    else if (granted.has(link)) disc(pen, vertex, size * 1.6, tint(link, 0.22));
    if (!known.candidates.has(link)) pen.setLineDash([2, 2]);
    if (granted.has(link)) disc(pen, vertex, size, tint(link));
    else disc(pen, vertex, size * 0.8, theme.card, theme.faint, hasManyLinks ? 1 : 1.5);
    pen.setLineDash([]);
    if (!hasManyLinks) nameVertex(pen, link, centre, size + 7, granted.has(link));
  });
}

/** @param {Pen} pen @param {number} link @param {number[]} centre @param {number} gap @param {boolean} isGranted */
function nameVertex(pen, link, centre, gap, isGranted) {
  const [x, y] = vertices[link];
  const reach = distance(centre, [x, y]);
  const [dx, dy] = reach ? [(x - centre[0]) / reach, (y - centre[1]) / reach] : [0, 1];
  const align = Math.abs(dx) < 0.1 ? 'center' : dx < 0 ? 'right' : 'left';
  const name = fitted(pen, links[link].name, centre[0] - Math.abs(x - centre[0]) - gap);
  write(pen, name, x + dx * gap, y + dy * (gap + 4), isGranted ? theme.ink : theme.muted, align);
}

/** @param {number[]} point */
const vertexNear = (point) => nearest(vertices, hasManyLinks ? 7 : 12, (vertex) => distance(vertex, point));

graph.canvas.addEventListener('click', ({ offsetX, offsetY }) => toggleLink(vertexNear([offsetX, offsetY])));
onPoint(graph.canvas, (point) => {
  if (!point || !vertices.length) {
    pointAt(null);
    return '';
  }
  const [link, { edges, reports }] = [vertexNear(point), coordinatorView()];
  // Where edges are dense, prefer those of the selected link.
  const gap = (/** @type {number} */ a, /** @type {number} */ b) =>
    distanceToLine(point, vertices[a], vertices[b]) - (hasManyLinks && (a === cursor.link || b === cursor.link) ? 3 : 0);
  const edge = link < 0 ? edges[nearest(edges, 5, ([a, b]) => gap(a, b))] : undefined;
  graph.canvas.style.cursor = link < 0 ? '' : 'pointer';
  pointAt(edge ? [edge[0], edge[1]] : null);
  if (link < 0) return edge ? inequality(edge[0], edge[1]) : '';
  const [report, degree] = [reports.get(link), edges.filter(([a, b]) => a === link || b === link).length];
  return `${links[link].name}\n${report ? `SNR ${dB(report[1])} dB, ${counted(degree, 'conflict')}` : 'No usable report'}`;
});
