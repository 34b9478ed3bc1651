// What a frame costs in the page named, or else in one of 100 links over 100 superframes.
import { statSync } from 'node:fs';
import { launch, open, pencilbeam, scratch } from './browser.js';

const FRAMES = 240;
const file = process.argv[2] ?? scratch('large.html');
const scenario = { superframes: 100, topology: { links: 100, area_m: [20, 20], max_link_m: 5 } };
if (!process.argv[2]) pencilbeam(['run', '-', '--html', file], scenario);
console.log(`${(statSync(file).size / 1e6).toFixed(2)} MB`);

const browser = await launch();
const { page, faults } = await open(browser, file);
const tools = await page.context().newCDPSession(page);
// The thread's own CPU time does not grow when other programs compete for the machine.
await tools.send('Performance.enable', { timeDomain: 'threadTicks' });
const busyMs = async () => 1e3 * ((await tools.send('Performance.getMetrics')).metrics.find(({ name }) => name === 'TaskDuration')?.value ?? NaN);

/** @param {string} name @param {string} [click] A button to click in every frame. */
async function measure(name, click) {
  const before = await busyMs();
  const gaps = await page.evaluate(async ({ count, id }) => {
    /** @type {number[]} */
    const times = [];
    while (times.length <= count) {
      if (id) document.getElementById(times.length % 160 < 80 ? id : id.replace('-on', '-back'))?.click();
      times.push(await new Promise(requestAnimationFrame));
    }
    return times.slice(1).map((time, place) => time - times[place]).sort((a, b) => a - b);
  }, { count: FRAMES, id: click });
  const [median, slow] = [0.5, 0.95].map((share) => gaps[Math.floor(share * FRAMES)].toFixed(1));
  console.log(`${name}: ${(((await busyMs()) - before) / FRAMES).toFixed(1)} ms of CPU a frame; between frames, median ${median} ms, 95% ${slow} ms`);
}

await page.keyboard.press('j');
for (const [speed, fit] of [['1', 'superframe'], ['16', 'superframe'], ['16', 'run']]) {
  await page.selectOption('#speed', speed);
  await page.click(`#fit-${fit}`);
  await page.click('#play');
  await measure(`playing at ${speed}×, showing the ${fit}`);
  await page.keyboard.press('Home');
}
await page.click('#fit-superframe');
await measure('a new superframe in every frame', 'superframe-on');
await browser.close();
if (faults.length) throw new Error(faults.join('\n'));
