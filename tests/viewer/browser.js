// Making pages with the binary, and opening them in Chromium.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

const built = resolve(process.env.CARGO_TARGET_DIR ?? fileURLToPath(new URL('../../target', import.meta.url)), 'debug/pencilbeam');
const folder = mkdtempSync(join(tmpdir(), 'pencilbeam-viewer-'));
process.on('exit', () => rmSync(folder, { recursive: true }));

/** @param {string} name */
export const scratch = (name) => join(folder, name);

/** Gives its standard output. @param {string[]} args @param {object} [scenario] Goes to standard input. */
export const pencilbeam = (args, scenario) =>
  execFileSync(process.env.PENCILBEAM_BIN ?? built, args, { input: JSON.stringify(scenario), encoding: 'utf8', stdio: 'pipe', maxBuffer: 1 << 28 });

export function launch() {
  const onPath = (process.env.PATH ?? '').split(delimiter).map((each) => join(each, 'chromium')).find(existsSync);
  const executablePath = process.env.CHROMIUM ?? onPath;
  if (!executablePath) throw new Error('put chromium on PATH, or its path in CHROMIUM');
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
}

/**
 * Opens a file. `faults` gathers whatever it logs, throws or requests.
 * @param {import('playwright-core').Browser} browser @param {string} file @param {import('playwright-core').BrowserContextOptions} [options]
 */
export async function open(browser, file, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1440, height: 1300 }, ...options });
  const address = pathToFileURL(file).href;
  /** @type {string[]} */
  const faults = [];
  page.setDefaultTimeout(120_000);
  page.on('console', (message) => faults.push(`${message.type()}: ${message.text()}`));
  page.on('pageerror', (error) => faults.push(String(error.stack)));
  page.on('request', (request) => request.url() === address || faults.push(`request: ${request.url()}`));
  const crash = new Promise((_, reject) => page.once('pageerror', reject));
  await Promise.race([crash, page.goto(address).then(() => page.waitForSelector('#loading', { state: 'detached' }))]);
  await painted(page);
  return { page, faults };
}

/** @param {import('playwright-core').Page | import('playwright-core').Frame} page */
export const painted = (page) => page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
