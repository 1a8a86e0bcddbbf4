// WebAssembly checks no index, and a stray one would write into another controller. So where the tests run the core as
// JavaScript, which would ignore it, this esbuild plugin makes it throw.
import { readFileSync } from 'node:fs';
import ts from 'typescript';

const CHECK = `function within(array, i) {
  if (i >>> 0 === i && i < array.length) return i;
  throw new RangeError('index ' + i + ' of ' + array.length);
}
`;

/** A node's text, with `a[i]` as `a[within(a, i)]`. */
function checked(node, text) {
  if (ts.isElementAccessExpression(node)) {
    const array = checked(node.expression, text);
    return `${array}[within(${array}, ${checked(node.argumentExpression, text)})]`;
  }
  let [out, at] = ['', node.pos];
  ts.forEachChild(node, (child) => {
    out += text.slice(at, child.pos) + checked(child, text);
    at = child.end;
  });
  return out + text.slice(at, node.end);
}

export const checkedIndexes = {
  name: 'checked-indexes',
  setup(build) {
    build.onLoad({ filter: /solver.core./ }, ({ path }) => {
      const text = readFileSync(path, 'utf8');
      const file = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
      return { contents: CHECK + checked(file, text), loader: 'ts' };
    });
  },
};
