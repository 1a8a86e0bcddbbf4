import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { build } from 'esbuild';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { launch } from './browser.js';
import type { Findings } from './probe.js';

const POLICIES: Record<string, string> = {
  open: "script-src 'self' 'wasm-unsafe-eval'",
  strict: "script-src 'self'",
};

let browser: Browser;
let script: string;

/** Serves /<policy>/page, /<policy>/empty and /<policy>/probe.js. */
const server = createServer(({ url = '' }, response) => {
  const [, policy, name] = url.split('/');
  response.setHeader('Content-Security-Policy', POLICIES[policy] ?? POLICIES.strict);
  response.setHeader('Content-Type', name === 'probe.js' ? 'text/javascript' : 'text/html');
  const tag = name === 'page' ? '<script type="module" src="probe.js"></script>' : '';
  response.end(name === 'probe.js' ? script : `<!doctype html><title>Probe</title>${tag}`);
});

beforeAll(async () => {
  // The bundle evaluates a dynamic import when it is called, so the probe sees the globals before and after.
  const bundle = await build({
    entryPoints: ['test/playground/probe.ts'],
    bundle: true,
    format: 'esm',
    write: false,
  });
  script = bundle.outputFiles[0].text;
  await once(server.listen(0, '127.0.0.1'), 'listening');
  browser = await launch();
});

afterAll(async () => {
  await browser?.close();
  server.close();
});

async function runProbe(place: string, policy: string): Promise<Findings> {
  const page = await browser.newPage();
  const folder = `http://127.0.0.1:${(server.address() as AddressInfo).port}/${policy}`;
  try {
    if (place === 'page') {
      // Playwright adds globals of its own when it looks into a page, so it waits for the probe from outside.
      await page.goto(`${folder}/page`, { waitUntil: 'networkidle' });
      return JSON.parse(await page.locator('output').innerText());
    }
    await page.goto(`${folder}/empty`);
    const findings = await page.evaluate(
      () =>
        new Promise<string>((resolve, reject) => {
          const worker = new Worker('probe.js', { type: 'module' });
          worker.onmessage = ({ data }) => resolve(data);
          worker.onerror = ({ message }) => reject(new Error(message));
        }),
    );
    return JSON.parse(findings);
  } finally {
    await page.close();
  }
}

describe.each(['page', 'worker'])('in a %s', (place) => {
  test('the library adds no global', async () => {
    expect((await runProbe(place, 'open')).addedGlobals).toEqual([]);
  });

  test('a policy that forbids WebAssembly changes no result', async () => {
    const [open, strict] = [await runProbe(place, 'open'), await runProbe(place, 'strict')];
    expect(open.instances).toBeGreaterThan(0);
    expect(strict.instances).toBe(0);
    expect(strict.inputs).toHaveLength(60);
    const reference = open.inputs.flat();
    strict.inputs.flat().forEach((input, i) => expect(input).toBeCloseTo(reference[i], 10));
  });
});
