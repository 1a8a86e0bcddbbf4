// The latest release, built from the repository's history, to measure against in the same process.
import { execFileSync, execSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { SHORT } from './measure.js';

export const RELEASE = 'be3a91b';

/** Builds the release into out/ once, and loads it. */
export async function loadRelease(): Promise<typeof import('reap-ts')> {
  const folder = new URL(`../out/${RELEASE}/`, import.meta.url);
  const entry = new URL('dist/index.js', folder);
  if (!existsSync(entry)) {
    if (spawnSync('git', ['cat-file', '-e', RELEASE], { cwd: new URL('..', import.meta.url) }).status !== 0) {
      const lack = `this checkout's history lacks ${RELEASE}`;
      if (!SHORT) throw new Error(`${lack}; fetch it with git fetch --unshallow`);
      console.log(`\nAs ${lack}, today's build stands in for it.`);
      return import('reap-ts');
    }
    const cwd = fileURLToPath(folder);
    const files = ['src', 'scripts', 'package.json', 'tsconfig.json', 'tsup.config.ts'];
    const input = execFileSync('git', ['archive', RELEASE, ...files], {
      cwd: new URL('..', import.meta.url),
      maxBuffer: 1e8,
    });
    rmSync(cwd, { recursive: true, force: true });
    mkdirSync(cwd, { recursive: true });
    execFileSync('tar', ['-x'], { cwd, input });
    // The build copies licences out of its own node_modules.
    symlinkSync(
      fileURLToPath(new URL('../node_modules', import.meta.url)),
      new URL('node_modules', folder),
      'junction',
    );
    execSync('npx tsup --silent --no-dts', { cwd });
  }
  return import(entry.href);
}
