import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';

const SERVE = ['--import', 'tsx', 'examples/playground/serve.ts'];

test('the command serves the page on the loopback address, and none of the sources', async () => {
  const child = spawn(process.execPath, [...SERVE, '--port', '0']);
  onTestFinished(() => void child.kill());
  const [output] = await once(child.stdout, 'data');
  const url = new URL(/http\S+/.exec(String(output))![0]);
  expect(url.hostname).toBe('127.0.0.1');
  expect(await (await fetch(url)).text()).toContain('<title>reap-ts playground</title>');
  expect((await fetch(new URL('serve.ts', url))).status).toBe(404);

  const second = spawnSync(process.execPath, [...SERVE, '--port', url.port], { encoding: 'utf8' });
  expect(second.status).toBe(1);
  expect(second.stderr).toMatch(/^The playground did not start/);
});

test('a port that is no number is refused', () => {
  const { status, stderr } = spawnSync(process.execPath, [...SERVE, '--port', 'web'], { encoding: 'utf8' });
  expect(status).toBe(1);
  expect(stderr).toContain('--port: found "web"');
});
