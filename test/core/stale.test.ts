import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { programAt } from '../../scripts/core/read.js';
import { fingerprintOf, translate } from '../../scripts/core/translate.js';
import { programOf } from './programs.js';

const root = fileURLToPath(new URL('../../', import.meta.url));

describe('the fingerprint', () => {
  it('in compiled.ts is that of the core as it stands', () => {
    const stored = /Fingerprint: (\w+)/.exec(readFileSync(`${root}src/qp/wasm/compiled.ts`, 'utf8'))[1];
    expect(stored, 'compiled.ts is stale: run npm run build:core').toBe(
      fingerprintOf(translate(programAt(root))),
    );
  });

  it('changes with the code and with what is used outside, but not with a comment', () => {
    const of = (parts) => fingerprintOf(translate(...programOf(parts)));
    const body = 'this.x = 1;';
    expect(of({ body: 'this.x = 2;' })).not.toBe(of({ body }));
    expect(of({ body, outside: 'root.x;' })).not.toBe(of({ body }));
    expect(of({ body: `// One.\n${body}` })).toBe(of({ body }));
  });
});
