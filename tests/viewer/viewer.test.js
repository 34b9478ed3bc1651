// The viewer in headless Chromium, against what the other commands print.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { after, test } from 'node:test';
import { launch, open, painted, pencilbeam, scratch } from './browser.js';

const browser = await launch();
after(() => browser.close());

const jsonLines = (text) => text.trim().split('\n').map((line) => JSON.parse(line));

/** Runs `check` on a page, which must log, throw and request nothing. */
async function inPage(args, scenario, check) {
  const file = scratch('page.html');
  pencilbeam(['view', ...args, '--out', file], scenario);
  const { page, faults } = await open(browser, file);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
    await painted(page);
  };
  await check({ page, press, text: (selector) => page.textContent(selector) });
  assert.deepEqual(faults, []);
  await page.close();
}

const tableOf = (page) => page.$$eval('#rates tbody tr', (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
const pixels = (page, id) => page.$eval(id, (canvas) => canvas.toDataURL());

/** The table and the selected link's figures are those of one line of `--decisions`. */
async function assertShows(page, { superframe, slot, period, grants }, link) {
  assert.equal(await page.textContent('#place'), `Superframe ${superframe}, slot ${slot}${period ? ` (${period.kind})` : ''}`);
  const planned = (grant) => (period?.kind === 'contention' ? '–' : grant.planned_bps_hz.toFixed(3));
  const rates = (grant) => [planned(grant), grant.achieved_bps_hz.toFixed(3), grant.sinr_db?.toFixed(2) ?? '–'];
  const shown = (await tableOf(page)).filter((row) => row[2]).map(([name, , ...figures]) => [name, ...figures.slice(0, 3)]);
  assert.deepEqual(shown, grants.map((grant) => [grant.link, ...rates(grant)]));
  const own = grants.find((grant) => grant.link === link);
  const beams = own && [own.tx_beam_deg, own.rx_beam_deg].map((width) => `${width.toFixed(2)}°`);
  const figures = await page.$$eval('#grant dd', (values) => values.map((value) => value.firstChild.textContent));
  assert.deepEqual(figures, own ? [...beams, String(+own.power_mw.toPrecision(4)), ...rates(own)] : []);
}

const MOVING_PACKETS = {
  profile: '802.11ad',
  superframes: 3,
  objective: 'proportional-fair',
  mac: { slots: 3, slot_us: 2000, control_loss: 0.05 },
  devices: [{ name: 'ap', position: [2, 2, 2.5] }],
  links: [
    { name: 'tv', tx: 'ap', rx: [5, 2, 1], traffic: { kind: 'constant', mbps: 800 } },
    { name: 'pad', tx: 'ap', rx: [1, 4, 1], traffic: { kind: 'constant', mbps: 100 } },
    { name: 'dock', tx: [4, 4], rx: [6, 4] },
  ],
  events: [{ at_ms: 0, move: 'tv.rx', to: [5, 3, 1], over_ms: 20 }, { at_ms: 4, block: 'dock', loss_db: 30, for_ms: 6 }],
};

/** Its ends find their own beams. The coordinator and the wall make the room 4 m square, with the link along its middle. */
const SWEEPING = {
  profile: '802.11ad-full',
  superframes: 3,
  objective: 'sum-rate',
  mac: { access: 'scheduled', start_registered: true, superframe_us: 20000, slot_us: 2000 },
  coordinator: { position: [2, -2, 1] },
  walls: [{ from: [0, 2], to: [4, 2], reflection_loss_db: 3 }],
  links: [{ name: 'a', tx: [0, 0, 1], rx: [4, 0, 1] }],
};
const blocked = (at_ms) => [{ at_ms, block: 'a', loss_db: 90, for_ms: 999 }];

for (const [args, scenario, link] of [
  [['office', '--set', 'superframes=3', '--set', 'objective=proportional-fair'], undefined, 'desk'],
  [['lost-report', '--scheduler', 'stdma'], undefined, 'desk'],
  [['crossing', '--scheduler', 'protocol-2', '--set', 'superframes=3'], undefined, 'console'],
  [['-'], MOVING_PACKETS, 'tv'],
  [['-', '--seed', '2'], { ...SWEEPING, events: blocked(25) }, 'a'],
]) {
  test(`the numbers are those of --decisions, and the words those of explain: ${args.join(' ')}`, () =>
    inPage(args, scenario, async ({ page, press }) => {
      const decisions = jsonLines(pencilbeam(['run', ...args, '--decisions', '-'], scenario));
      await page.click(`#rates tr[title="${link}"]`);
      await painted(page);
      for (const [superframe, slot, keys] of [[0, 0, []], [0, 1, ['Shift+ArrowRight']], [2, 2, [']', ']', 'Shift+ArrowRight']], [1, 2, ['[']]]) {
        await press(...keys);
        await assertShows(page, decisions.find((line) => line.superframe === superframe && line.slot === slot), link);
        const shown = await page.$$eval('#verdict, #explanation > *', (parts) => parts.map((part) => part.textContent));
        const said = pencilbeam(['explain', ...args, '--link', link, '--superframe', superframe, '--slot', slot], scenario);
        assert.equal(shown.join('\n'), said.trimEnd().replaceAll('\n\n', '\n'));
      }
    }));
}

test('what the adaptive scheduler forecast and learnt is shown', () => {
  const args = ['office', '--scheduler', 'adaptive', '--set', 'superframes=3'];
  return inPage(args, undefined, async ({ page, press, text }) => {
    await press(']', ']', 'j');
    const { learnt } = JSON.parse(pencilbeam(['explain', ...args, '--link', 'desk', '--superframe', '2', '--json']));
    assert.equal((await tableOf(page))[0][5], learnt.forecast_sinr_db.toFixed(2));
    const width = learnt.pairs.find((pair) => pair.rx_clear_deg).rx_clear_deg;
    assert.ok((await text('#explanation')).includes(`${width.toFixed(1)}°`));
    assert.ok(await page.isVisible('#learnt-legend'));
  });
});

test('the totals are those of the summary', () =>
  inPage(['-'], MOVING_PACKETS, async ({ page, text }) => {
    const summary = JSON.parse(pencilbeam(['run', '-', '--json'], MOVING_PACKETS));
    await page.click('#all-slots');
    await painted(page);
    const expected = summary.links.map((link) =>
      [link.planned_bps_hz.toFixed(3), link.slot_bps_hz.toFixed(3), String(link.slots), link.traffic.delay_ms?.mean.toFixed(2) ?? '']);
    assert.deepEqual((await tableOf(page)).map((row) => row.slice(2, 6)), expected);
    assert.equal(await text('#headline dd'), `${summary.throughput.slot_bps_hz.toFixed(2)}bit/s/Hz`);
    for (const phase of ['beacon', 'report', 'slots']) {
      assert.ok((await text('#airtime-legend')).includes(`${phase} ${(100 * summary.airtime[phase]).toFixed(2)}%`), phase);
    }
    assert.equal(await page.locator('#charts canvas').count(), 3);
  }));

test('stepping by event goes through the trace, and playing moves every view', () =>
  inPage(['lost-report'], undefined, async ({ page, press, text }) => {
    const events = jsonLines(pencilbeam(['run', 'lost-report', '--trace', '-'])).slice(1, -1);
    const assertAt = async (id) => assert.deepEqual([await text('#event-id'), await text('#time')], [`event ${id}`, `${(events[id].t_ns / 1e6).toFixed(6)} ms`]);
    const second = events.findIndex((event) => event.kind === 'phase' && event.superframe === 1);
    await press('Home');
    await assertAt(0);
    await press(...Array(second + 2).fill('ArrowRight'));
    await assertAt(second + 2);
    await press('ArrowLeft', 'ArrowLeft', 'ArrowLeft');
    await assertAt(second - 1);
    const before = [await pixels(page, '#room'), await pixels(page, '#timeline')];
    await press('Space');
    await page.waitForFunction(() => document.getElementById('place').textContent.includes('1, probe'));
    await press('Space');
    const paused = await text('#time');
    await painted(page);
    assert.equal(await text('#time'), paused);
    assert.notEqual(await pixels(page, '#room'), before[0]);
    assert.notEqual(await pixels(page, '#timeline'), before[1]);
  }));

test('a beam is drawn at its true width and direction', () => {
  const scenario = { superframes: 1, coordinator: { position: [4, 0] }, links: [{ tx: [0, 0], rx: [4, 4] }] };
  return inPage(['-'], scenario, async ({ page }) => {
    const [{ grants: [grant] }] = jsonLines(pencilbeam(['run', '-', '--decisions', '-'], scenario));
    const lit = await page.$eval('#room', (canvas) => {
      const side = canvas.height - 2 * 26;
      const [x, y, reach] = [(canvas.width - side) / 2, 26 + side, side * 0.55];
      const { data, width } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return Array.from({ length: 600 }, (_, tenths) => 15 + tenths / 10).filter((degrees) => {
        const angle = (degrees * Math.PI) / 180;
        const at = 4 * (Math.floor(y - reach * Math.sin(angle)) * width + Math.floor(x + reach * Math.cos(angle)));
        return data[at + 3] > 60 && data[at + 2] - data[at] > 30;
      });
    });
    assert.ok(Math.abs(lit[0] - (45 - grant.tx_beam_deg / 2)) < 0.7 && Math.abs(lit.at(-1) - (45 + grant.tx_beam_deg / 2)) < 0.7, `${lit[0]} to ${lit.at(-1)}`);
  });
});

const eventsOf = (scenario) => jsonLines(pencilbeam(['run', '-', '--trace', '-'], scenario)).slice(1, -1);

/** The colours at these places on the floor of a room that is 4 m high and centred on (2, 0). */
const coloursAt = (page, places) =>
  page.$eval('#room', (canvas, points) => {
    const scale = (canvas.height - 2 * 26) / 4;
    // Chromium warns of repeated reads from the page's own canvas.
    const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d', { willReadFrequently: true });
    pen.drawImage(canvas, 0, 0);
    return points.map(([x, y]) => [...pen.getImageData(canvas.width / 2 + (x - 2) * scale, canvas.height / 2 - y * scale, 1, 1).data]);
  }, places);

/** Moves the cursor by halving the range of the scrubber, whose axis is uneven. */
async function seekTime(page, ns) {
  for (let [low, high, halvings] = [0, 1, 0]; halvings < 22; halvings++) {
    const middle = (low + high) / 2;
    await page.$eval('#scrub', (scrubber, value) => Object.assign(scrubber, { value }).dispatchEvent(new Event('input')), middle);
    await painted(page);
    if (parseFloat(await page.textContent('#time')) * 1e6 < ns) low = middle;
    else high = middle;
  }
}

test('a sweep steps through the sectors that the trace records', () => {
  const scenario = { ...SWEEPING, superframes: 1, antenna: { kind: 'sectored' }, radio: { steering: 'azimuth' } };
  return inPage(['-'], scenario, async ({ page, text }) => {
    const sweep = eventsOf(scenario).find((event) => event.frame === 'sector-sweep' && event.to === 'a.rx');
    const { copies, copy_ns, gap_ns } = sweep.emission;
    const toward = ({ azimuth_deg }) => [Math.cos, Math.sin].map((part) => 1.3 * part((azimuth_deg * Math.PI) / 180));
    const inSight = [...copies.keys()].filter((place) => toward(copies[place])[0] > 0.2);
    for (const place of [inSight[1], inSight.at(-2)]) {
      await seekTime(page, sweep.t_ns + place * (copy_ns + gap_ns) + copy_ns / 2);
      assert.match(await text('#commentary'), new RegExp(`a.tx on beam ${copies[place].entry} .* copy ${place + 1} of ${copies.length}`));
      const colours = await coloursAt(page, inSight.map((each) => toward(copies[each])));
      assert.deepEqual(inSight.filter((_, each) => colours[each][3] > 150 && colours[each][2] < 120), [place]);
    }
    assert.equal(await text('#place'), 'Superframe 0, training');
    const { airtime } = JSON.parse(pencilbeam(['run', '-', '--json'], scenario));
    assert.ok((await text('#airtime-legend')).includes(`training ${(100 * airtime.training).toFixed(2)}%`));
    assert.match(await text('#timeline-legend'), /sector sweep.*refinement.*deaf/);
  });
});

const HYBRID = {
  profile: '802.11ad-full',
  superframes: 3,
  mac: { start_registered: true, superframe_us: 20000, slot_us: 2000, cbap_share: 0.2, rts: true },
  coordinator: { device: 'ap' },
  devices: [{ name: 'ap', position: [0, 0] }],
  links: [
    { name: 'stream', tx: 'ap', rx: [3, 0], traffic: { kind: 'constant', mbps: 40 } },
    { name: 'bulk', tx: [0, 3], rx: 'ap' },
  ],
};
const CONTENDING = { ...HYBRID, mac: { ...HYBRID.mac, access: 'contention', cbap_share: undefined } };

for (const [name, scenario] of Object.entries({ hybrid: HYBRID, contention: CONTENDING })) {
  test(`each period lies where the grant puts it, with the numbers of --decisions: ${name}`, () =>
    inPage(['-'], scenario, async ({ page, press, text }) => {
      const slots = jsonLines(pencilbeam(['run', '-', '--decisions', '-'], scenario)).filter((line) => line.superframe === 2);
      let start = eventsOf(scenario).findLast((event) => event.kind === 'sent' && event.frame === 'grant').content.grant.slots_at_ns;
      await press('j', 'End', ...Array(slots.length).fill('Shift+ArrowLeft'));
      if (!(await text('#place')).includes('slot')) await press('Shift+ArrowRight');
      for (const slot of slots) {
        const { kind, length_ns } = slot.period;
        await assertShows(page, slot, 'stream');
        assert.ok(Math.abs(parseFloat(await text('#time')) * 1e6 - (start + 0.55 * length_ns)) < 2, `slot ${slot.slot}`);
        assert.match(await text('#period'), new RegExp(`${kind}.* of ${(length_ns / 1e6).toFixed(6)} ms$`));
        assert.equal((await text('#graph-note')).endsWith('may contend'), kind === 'contention');
        const shown = await page.$$eval('#explanation > *', (parts) => parts.map((part) => part.textContent));
        const said = pencilbeam(['explain', '-', '--link', 'stream', '--superframe', 2, '--slot', slot.slot], scenario);
        assert.equal(shown.join('\n'), said.slice(said.indexOf('\n') + 1).trimEnd().replaceAll('\n\n', '\n'));
        start += length_ns;
        await press('Shift+ArrowRight');
      }
      assert.ok(slots.some(({ period }) => period.kind === 'contention') && new Set(slots.map(({ period }) => period.length_ns)).size > 1);
    }));

  test(`the totals weigh periods as the summary does: ${name}`, () =>
    inPage(['-'], scenario, async ({ page, text }) => {
      const summary = JSON.parse(pencilbeam(['run', '-', '--json'], scenario));
      await page.click('#all-slots');
      await painted(page);
      const expected = summary.links.map((link) => [link.planned_bps_hz.toFixed(3), link.slot_bps_hz.toFixed(3), String(link.slots)]);
      assert.deepEqual((await tableOf(page)).map((row) => row.slice(2, 5)), expected);
      assert.equal(await text('#headline dd'), `${summary.throughput.slot_bps_hz.toFixed(2)}bit/s/Hz`);
      assert.ok((await text('#about')).startsWith(`${summary.scheduler} ·`));
      const periods = jsonLines(pencilbeam(['run', '-', '--decisions', '-'], scenario)).map((line) => line.period);
      const contended = periods.reduce((sum, { kind, length_ns }) => sum + (kind === 'contention' ? length_ns : 0), 0);
      for (const [part, share] of [['slots', summary.airtime.slots], ['contention periods', contended / 60e6]]) {
        assert.ok((await text('#airtime-legend')).includes(`${part} ${(100 * share).toFixed(2)}%`), part);
      }
      assert.match(await text('#timeline-legend'), /contention, RTS.*alignment, DMG CTS/);
    }));
}

test('stepping by superframe keeps the time, since periods have other numbers there', () =>
  inPage(['-'], HYBRID, async ({ page, press, text }) => {
    const slots = jsonLines(pencilbeam(['run', '-', '--decisions', '-'], HYBRID)).filter((line) => line.superframe === 1);
    let end = eventsOf(HYBRID).filter((event) => event.kind === 'sent' && event.frame === 'grant')[1].content.grant.slots_at_ns;
    await seekTime(page, 55e6);
    await press('[');
    const { slot, period } = slots.find((line) => (end += line.period.length_ns) > 35e6);
    assert.equal(await text('#place'), `Superframe 1, slot ${slot} (${period.kind})`);
  }));

test('a deaf listener is shown on the beam that it had', () => {
  // The only way round the blockage comes off a wall behind the receiver.
  const walls = [{ from: [5, -2], to: [5, 2], reflection_loss_db: 1 }];
  const scenario = { ...SWEEPING, walls, antenna: { kind: 'sectored' }, radio: { side_lobe_gain: 0 }, events: blocked(30) };
  return inPage(['-'], scenario, async ({ page, press, text }) => {
    const losses = eventsOf(scenario).filter((event) => event.kind === 'lost');
    const count = losses.findIndex((event) => event.reason === 'deaf') + 1;
    const { id, to, frame, control: { beam } } = losses[count - 1];
    await press('Home', ...Array(count + 1).fill('l'), 'Shift+L');
    assert.equal(await text('#event-id'), `event ${id}`);
    assert.match(await text('#commentary .bad'), new RegExp(`^${to} on beam ${beam.entry} .* loses ${frame}: deaf$`));
    // The outline runs from the receiver, at the right, back toward the transmitter. Its cross is within 12 pixels.
    const sides = await page.$eval('#room', (canvas) => {
      const { data, width, height } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      const receiver = width / 2 + (1.5 * (height - 2 * 26)) / 4;
      const isRed = (at) => data[4 * at + 3] > 100 && data[4 * at] > 150 && data[4 * at + 1] < 90;
      const offsets = [...Array(width * height).keys()].filter(isRed).map((at) => (at % width) - receiver);
      return [offsets.filter((x) => x < -14 && x > -60).length, offsets.filter((x) => x > 14).length];
    });
    assert.ok(sides[0] > 20 && sides[1] === 0, String(sides));
  });
});

test('the path in use is drawn by way of its reflection, and outages are counted', async () => {
  const scenario = { ...SWEEPING, events: blocked(30) };
  await inPage(['-'], scenario, async ({ page, press, text }) => {
    const isDrawn = async () => (await coloursAt(page, [[1, 1], [3, 1]])).map((colour) => colour[3] > 240 && colour[0] < 80);
    assert.deepEqual([await isDrawn(), await text('#commentary')], [[false, false], '']);
    await press(']', ']', 'Shift+ArrowRight');
    assert.deepEqual([await isDrawn(), await text('#commentary')], [[true, true], 'a goes by way of a wall']);
    assert.ok(await page.isVisible('#reflection-legend'));
    await page.click('#all-slots');
    await painted(page);
    const { outages } = JSON.parse(pencilbeam(['run', '-', '--json'], scenario)).links[0];
    assert.ok(outages.count > 0);
    assert.deepEqual((await tableOf(page))[0].slice(-2), [String(outages.count), outages.total_ms.toFixed(1)]);
  });
  await inPage(['-'], { ...SWEEPING, walls: [], ceiling: { height_m: 3 }, events: blocked(0) }, async ({ text }) => {
    assert.equal(await text('#commentary'), 'a goes by way of the ceiling');
  });
});

test('a name stays text, and an edge shows its inequality', () => {
  const name = '</script><b>x';
  const scenario = { name, description: name, superframes: 1, links: [{ name, tx: [0, 0], rx: [9, 0] }, { name: 'b', tx: [0, 1], rx: [8, 1] }] };
  return inPage(['-'], scenario, async ({ page, press, text }) => {
    await press('j');
    await page.hover('#graph');
    const [conflict] = JSON.parse(pencilbeam(['explain', '-', '--link', name, '--json'], scenario)).conflicts;
    const [limit, ours, theirs] = [conflict.limit_db, conflict.snr_db, conflict.other_snr_db].map((level) => level.toFixed(2));
    const halves = conflict.inr.map((half) => `INR ${half.inr_db.toFixed(2)} dB > ${limit} dB, ${half.from} → ${half.at}`);
    assert.equal(await text('#tip'), [`${name} and b: conflict`, `limit ${limit} dB = min(SNR ${ours}, ${theirs} dB) / 2`, ...halves].join('\n'));
    for (const selector of ['#name', '#about', '#verdict', '#rates td', '#link', '#explanation']) assert.ok((await text(selector)).includes(name), selector);
    assert.equal(await page.title(), `${name} · Pencilbeam`);
    assert.equal(await page.locator('b:not(#event-what)').count(), 0);
  });
});

test('a trace of an unknown scheduler is explained in full', () => {
  const trace = pencilbeam(['run', 'crossing', '--trace', '-']).replace('"protocol-1","built_in":true', '"<b>mine","built_in":false');
  writeFileSync(scratch('own.jsonl'), trace);
  return inPage([scratch('own.jsonl')], undefined, async ({ press, text }) => {
    await press('j');
    assert.equal(await text('#verdict'), 'laptop in superframe 0, slot 0, under <b>mine: granted');
    assert.match(await text('#explanation'), /tx antenna/);
  });
});

test('a page that holds part of a run says so', async () => {
  await inPage(['one-link', '--set', 'superframes=2001'], undefined, async ({ page, text }) => {
    assert.ok(await page.isVisible('#notice'));
    assert.match(await text('#notice'), /too large .* 0\.\.1999 of 2001.*--superframes 2000\.\./);
  });
  await inPage(['office', '--superframes', '3..4'], undefined, async ({ page, text }) => {
    assert.match(await text('#notice'), /superframes 3\.\.4 of 10/);
    const decisions = jsonLines(pencilbeam(['run', 'office', '--decisions', '-']));
    await assertShows(page, decisions.find((line) => line.superframe === 3));
  });
  const lines = pencilbeam(['run', 'office', '--trace', '-']).split('\n');
  writeFileSync(scratch('cut.jsonl'), lines.slice(0, Math.floor(lines.length / 4)).join('\n').slice(0, -9));
  await inPage([scratch('cut.jsonl')], undefined, async ({ press, text }) => {
    await press('End', 'j');
    assert.match(await text('#notice'), /cut off in superframe 2/);
    assert.match(await text('#explanation'), /no explanation/);
  });
});

test('a page of a trace from before a correction says so', async () => {
  const trace = pencilbeam(['run', 'crossing', '--set', 'objective=max-weight', '--trace', '-']);
  writeFileSync(scratch('older.jsonl'), trace.replace(/"release":"[^"]*"/, '"release":"0.1.0"'));
  await inPage([scratch('older.jsonl')], undefined, async ({ page, text }) => {
    assert.ok(await page.isVisible('#notice'));
    assert.match(await text('#notice'), /written by release 0\.1\.0; release 0\.2\.0 corrected/);
  });
});

test('crashes, late joins and every zoom draw without an error', () => {
  const events = [{ at_ms: 0.1, crash: 'coordinator', for_ms: 30 }, { at_ms: 50, join: 'link-2' }, { at_ms: 60, crash: 'link-1', for_ms: 20 }];
  const scenario = { superframes: 4, events, mac: { slots: 2 }, topology: { links: 30, area_m: [10, 10] } };
  return inPage(['-'], scenario, async ({ page, press, text }) => {
    await press('Home', 'j');
    assert.match(await text('#explanation'), /coordinator crashed/);
    for (let step = 0; step < 24; step++) {
      await page.$eval(['#fit-frame', '#fit-phase', '#stretch', '#fit-superframe', '#fit-run'][step % 5], (control) => control.click());
      await page.hover(['#timeline', '#room', '#graph', '#matrix'][step % 4], { force: true });
      await press('Shift+ArrowRight');
    }
    assert.match(await text('#place'), /Superframe 3/);
  });
});

test('it works as the srcdoc of a sandboxed iframe, where its policy forbids requests', async () => {
  pencilbeam(['run', 'crossing', '--html', scratch('inner.html')]);
  const inner = readFileSync(scratch('inner.html'), 'utf8').replaceAll('&', '&amp;').replaceAll('"', '&quot;');
  writeFileSync(scratch('outer.html'), `<meta charset="utf-8"><iframe sandbox="allow-scripts" width="1000" height="800" srcdoc="${inner}"></iframe>`);
  const { page, faults } = await open(browser, scratch('outer.html'));
  const frame = page.frames()[1];
  await frame.waitForSelector('#place:not(:empty)');
  assert.equal(await frame.textContent('#place'), 'Superframe 0, slot 0');
  assert.deepEqual(faults, []);
  assert.equal(await frame.evaluate(() => fetch('data:,x').then(() => 'allowed', () => 'refused')), 'refused');
});

/** A pad is carried from the first cell into the second, whose name is markup. */
const ROAMING = {
  profile: '802.11ad-full',
  superframes: 16,
  mac: { start_registered: true, superframe_us: 12000, slot_us: 2000 },
  coordinators: [{ name: 'west', device: 'ap-1' }, { name: '<b>east', device: 'ap-2', offset_us: 4000 }],
  cells: { coordination: 'uncoordinated' },
  devices: [{ name: 'ap-1', position: [0, 0, 1] }, { name: 'ap-2', position: [6, 0.5, 1] }, { name: 'pad', position: [1, 1, 1] }],
  links: [
    { name: 'dock', tx: 'ap-1', rx: [2.5, -2, 1] },
    { name: 'film', tx: ['ap-1', 'ap-2'], rx: 'pad', traffic: { kind: 'constant', mbps: 20 } },
    { name: 'disk', tx: 'ap-2', rx: [4, -2, 1] },
  ],
  events: [{ at_ms: 25, move: 'pad', to: [5.5, 1, 1], over_ms: 5 }],
};

test('a page follows one cell, with its own links, figures and explanations', () =>
  inPage(['-', '--cell', '<b>east'], ROAMING, async ({ page, press, text }) => {
    assert.match(await text('#cells'), /follows the cell <b>east\. The other is west;/);
    for (const link of ['film@<b>east', 'disk']) {
      await press('j');
      const [, superframe, slot] = (await text('#place')).match(/(\d+), slot (\d+)/);
      const shown = await page.$$eval('#verdict, #explanation > *', (parts) => parts.map((part) => part.textContent));
      const said = pencilbeam(['explain', '-', '--link', link, '--superframe', superframe, '--slot', slot], ROAMING);
      assert.equal(shown.join('\n'), said.trimEnd().replaceAll('\n\n', '\n').replace(/ \([^)]*\), under/, ', under'));
    }
    assert.equal((await tableOf(page))[0][1], 'other cell');
    await page.click('#all-slots');
    await painted(page);
    const summary = JSON.parse(pencilbeam(['run', '-', '--json'], ROAMING));
    const down = summary.links.slice(1).map(({ outages }) => outages.total_ms.toFixed(1));
    assert.deepEqual((await tableOf(page)).map((row) => [row[0], row.at(-1)]), [['film@<b>east', down[0]], ['disk', down[1]]]);
    assert.ok((await text('#headline')).includes(`${Math.round(summary.cells[1].goodput_mbps).toLocaleString('en')}Mb/s`));
  }));

test('the old cell has a handover among its events, under the ids of the trace, and then stops drawing the hop', () => {
  const trace = jsonLines(pencilbeam(['run', '-', '--trace', '-'], ROAMING));
  const handover = trace.find(({ kind }) => kind === 'handover');
  const opening = trace.findLast(({ id, cell, phase }) => id < handover.id && cell === 'west' && phase === 'beacon');
  const own = trace.filter(({ id, cell }) => id >= opening.id && id <= handover.id && (cell === 'west' || id === handover.id));
  assert.ok(own.length < handover.id - opening.id);
  return inPage(['-', '--superframes', `${opening.superframe}..`], ROAMING, async ({ page, press, text }) => {
    const isDrawn = () => page.$eval('#room', (canvas) => {
      const [pen, names] = [canvas.getContext('2d'), []];
      pen.fillText = (name) => names.push(name);
      dispatchEvent(new KeyboardEvent('keydown', { key: 'j' }));
      return new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => done(names.includes('film@west')))));
    });
    await press('Home');
    assert.ok(await isDrawn());
    await page.evaluate((count) => Array.from({ length: count }, () => dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowRight' }))), own.length - 1);
    await painted(page);
    assert.deepEqual([await text('#event-id'), await text('#event-what')], [`event ${handover.id}`, 'film@west.rx: handover']);
    await press('End');
    assert.ok(!(await isDrawn()));
  });
});

test('what a relay forwards counts once', () => {
  const scenario = {
    profile: '802.11ad',
    superframes: 3,
    devices: [{ name: 'shelf', position: [2, 2, 1] }],
    links: [{ name: 'game', tx: [0, 0, 1], rx: [4, 0, 1], relays: ['shelf'] }],
    events: [{ at_ms: 0, block: 'game/direct', loss_db: 90, for_ms: 999 }],
  };
  return inPage(['-'], scenario, async ({ page, text }) => {
    const { throughput } = JSON.parse(pencilbeam(['run', '-', '--json'], scenario));
    assert.deepEqual((await tableOf(page)).map((row) => row[1]), ['out of range', '', 'withheld']);
    assert.equal(await text('#headline dd'), `${throughput.slot_bps_hz.toFixed(2)}bit/s/Hz`);
  });
});
