// An esbuild plugin that inlines the parts of two libraries that src/ can reach. Neither lets a bundler drop the rest, which
// would be a seventh of a user's bundle. The tests run on the same parts.
import { readdirSync, readFileSync } from 'node:fs';
import ts from 'typescript';
import { splice } from './splice.js';

const SOURCE = new URL('../src/', import.meta.url);

const LIBRARIES = {
  'ml-matrix': {
    file: 'matrix.js',
    exports: [
      'Matrix',
      'CholeskyDecomposition',
      'EigenvalueDecomposition',
      'LuDecomposition',
      'QrDecomposition',
      'SingularValueDecomposition',
      'pseudoInverse',
    ],
    callers: readdirSync(SOURCE, { recursive: true }).filter((name) => name.endsWith('.ts')),
    /** Of the statements that declare nothing, only calls of these are kept. */
    setUp: ['installMathOperations'],
    emptied: [],
  },
  // Its own set-up would register it with `define`, `window` or `self`.
  'javascript-lp-solver': {
    file: 'index.browser.mjs',
    exports: ['Model'],
    callers: ['linalg/lp.ts'],
    setUp: [],
    /** Only a presolve, an integer programme, a priority or a change after solving needs the bodies of these. */
    emptied: [
      'presolve',
      'applyPresolveReductions',
      'createBranchAndCutService',
      'branchAndCut',
      'relax',
      'setOptionalObjective',
      'copy',
      'addConstraint',
      'updateConstraintCoefficient',
    ],
  },
};

const parse = (url) => ts.createSourceFile('.ts', readFileSync(url, 'utf8'), ts.ScriptTarget.Latest, true);

/** `name` for a top-level declaration, `.name` for a method or a member that is assigned to a class, and else nothing. */
function keyOf(node) {
  if (ts.isMethodDeclaration(node))
    return ts.isClassLike(node.parent) && ts.isIdentifier(node.name) ? `.${node.name.text}` : undefined;
  if (ts.isExpressionStatement(node)) return /^[A-Z]\w*(?:\.prototype)?(\.\w+) =\s/.exec(node.getText())?.[1];
  if (node.parent && ts.isSourceFile(node.parent))
    return (node.name ?? node.declarationList?.declarations[0].name)?.text;
}

/** The keys that a node names, leaving out the parts within it that have a key of their own if asked. */
function namedIn(node, whole, keys = new Set()) {
  const { parent } = node;
  if (ts.isIdentifier(node) && !(ts.isPropertyAccessExpression(parent) && parent.name === node))
    keys.add(node.text);
  if (ts.isPropertyAccessExpression(node) && node.expression.text !== 'Math') keys.add(`.${node.name.text}`);
  ts.forEachChild(node, (child) => void ((whole || !keyOf(child)) && namedIn(child, whole, keys)));
  return keys;
}

/** A library's text without what no name leads to. Names are not told apart by type, so in doubt a part stays. */
function reachableText(library, { exports, callers, setUp, emptied }) {
  const parts = [];
  const collect = (node) => void (keyOf(node) && parts.push(node), ts.forEachChild(node, collect));
  collect(library);
  const isEmptied = (node) => node.body && emptied.includes(node.name?.text);
  const members = callers
    .flatMap((name) => [...namedIn(parse(new URL(name, SOURCE)), true)])
    .filter((key) => key[0] === '.');
  const keys = new Set([...exports, ...setUp, ...members]);
  const isKept = (node) => !node.parent || (isKept(node.parent) && (!keyOf(node) || keys.has(keyOf(node))));
  for (let before = 0; before < keys.size;) {
    before = keys.size;
    for (const part of parts) if (isKept(part) && !isEmptied(part)) namedIn(part, false, keys);
  }

  const write = (node) =>
    isKept(node)
      ? splice(node, (child) => (child === node.body && isEmptied(node) ? '{}' : write(child)))
      : '';
  return library.statements
    .filter((node) => keyOf(node) || setUp.includes(node.expression?.expression?.text))
    .map(write)
    .join('\n');
}

const texts = {};

export const inlineLibraries = {
  name: 'inline-libraries',
  setup(build) {
    const filter = new RegExp(`^(${Object.keys(LIBRARIES).join('|')})$`);
    build.onResolve({ filter }, ({ path }) => ({ path, namespace: 'inlined' }));
    build.onLoad({ filter, namespace: 'inlined' }, ({ path }) => {
      const { file, exports } = LIBRARIES[path];
      const text = (texts[path] ??= reachableText(
        parse(new URL(file, import.meta.resolve(path))),
        LIBRARIES[path],
      ));
      // As pure calls they are dropped from bundles that use none of them.
      const lines = [
        `const library = /* @__PURE__ */ (() => {${text}\nreturn { ${exports} };\n})();`,
        'const get = (name) => library[name];',
        ...exports.map((name) => `export const ${name} = /* @__PURE__ */ get('${name}');`),
        'export default library;',
      ];
      return { contents: lines.join('\n') };
    });
  },
};
