import { readFileSync } from 'node:fs';

/** The cases of a file in test/reference. */
export const referenceCases = (file) =>
  JSON.parse(readFileSync(new URL(`../reference/${file}`, import.meta.url), 'utf8'));
