// The floor plan: its scale, grid, walls and people.
/** @import {Pen} from './paint.js' */
/** @import {Point} from './format.js' */
import { run } from './data.js';
import { disc, roundUp, stroke, theme, write } from './paint.js';

const FLOOR_MARGIN = 26;

export class Floor {
  /** @param {number} width @param {number} height */
  constructor(width, height) {
    const [left, bottom, right, top] = run.room.bounds;
    const [across, down] = [width, height].map((size) => Math.max(size - 2 * FLOOR_MARGIN, 1));
    /** Pixels in a metre. */
    this.scale = Math.min(across / Math.max(right - left, 0.5), down / Math.max(top - bottom, 0.5));
    this.origin = [width / 2 - (this.scale * (left + right)) / 2, height / 2 + (this.scale * (bottom + top)) / 2];
    this.width = width;
    this.height = height;
  }

  /** @param {Point} point */
  pixel([x, y]) {
    return [this.origin[0] + x * this.scale, this.origin[1] - y * this.scale];
  }

  /** @param {Pen} pen @param {number[][]} spots The pixel of each device and person. */
  draw(pen, spots) {
    const { width, height, origin, scale } = this;
    const metres = roundUp(22 / scale);
    const pitch = metres * scale;
    pen.fillStyle = theme.sunk;
    for (let x = origin[0] % pitch; x < width; x += pitch) pen.fillRect(Math.round(x), 0, 1, height);
    for (let y = origin[1] % pitch; y < height; y += pitch) pen.fillRect(0, Math.round(y), width, 1);
    stroke(pen, [2, height - 6], [2 + pitch, height - 6], theme.muted, 1.5);
    write(pen, `${+metres.toPrecision(1)} m`, pitch + 7, height - 6, theme.muted);
    for (const [[from, to]] of run.room.walls) stroke(pen, this.pixel(from), this.pixel(to), theme.faint, 4);
    run.room.people.forEach(([radius], person) => {
      const spot = spots[run.room.devices.length + person];
      disc(pen, spot, Math.max(radius * scale, 3), theme.line, theme.muted, 1);
      disc(pen, spot, Math.max(radius * scale, 3) * 0.45, theme.muted);
    });
  }
}
