// WebAssembly checks no index, and a stray one would write into another controller. So where the tests run the core as
// JavaScript, which would ignore it, this esbuild plugin makes it throw.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { splice } from '../../scripts/splice.js';

const CHECK = `function within(array, i) {
  if (i >>> 0 === i && i < array.length) return i;
  throw new RangeError('index ' + i + ' of ' + array.length);
}
`;

/** A node's text, with `a[i]` as `a[within(a, i)]`. */
function checked(node) {
  if (!ts.isElementAccessExpression(node)) return splice(node, checked);
  const array = checked(node.expression);
  return `${array}[within(${array}, ${checked(node.argumentExpression)})]`;
}

export const checkedIndexes = {
  name: 'checked-indexes',
  setup(build) {
    build.onLoad({ filter: /qp.core./ }, ({ path }) => {
      const file = ts.createSourceFile(path, readFileSync(path, 'utf8'), ts.ScriptTarget.Latest, true);
      return { contents: CHECK + checked(file), loader: 'ts' };
    });
  },
};
