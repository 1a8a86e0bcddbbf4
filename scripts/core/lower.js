// Rewrites the core as one AssemblyScript file with the same meaning. docs/method.md lists what it accepts, under "Code".
import ts from 'typescript';
import { splice } from '../splice.js';
import { declarationsIn, isAssignment, isCount, placeOf, refuse } from './syntax.js';

/** An array is only its address: nothing checks an index. */
const ARRAYS = {
  Float64Array: ['f64', 'f64', 3],
  Int32Array: ['i32', 'i32', 2],
  Uint8Array: ['u8', 'i32', 0],
};
const RENAMED = { 'Number.EPSILON': 'f64.EPSILON', 'Number.MAX_VALUE': 'f64.MAX_VALUE' };

const PRELUDE = [
  'type int = i32;',
  '@inline function square(x: f64): f64 { return x * x; }',
  ...Object.entries(ARRAYS).map(
    ([name, [stored, value, shift]]) => `@unmanaged @final class Bare${name} {
      @inline @operator("[]") get(i: i32): ${value} { return load<${stored}>(changetype<usize>(this) + (i << ${shift})); }
      @inline @operator("[]=") set(i: i32, x: ${value}): void { store<${stored}>(changetype<usize>(this) + (i << ${shift}), x); }
    }`,
  ),
];

/** A comment that says where in the core the text after it comes from. */
const mark = (node) => `/*@${placeOf(node)}*/ `;
export const placeBefore = (source, at) =>
  /^\/\*@(.*?)\*\//.exec(source.slice(source.lastIndexOf('/*@', at)))?.[1];

const hasEffect = (node) =>
  isCount(node) || isAssignment(node) || ts.isCallExpression(node) || ts.forEachChild(node, hasEffect);

/** For an expression that the lowered code evaluates twice, or not at all. */
function demandPure(node) {
  if (hasEffect(node)) refuse(node, 'this would not be evaluated exactly once: put it in a local first');
}

/** Whether a node of the core being lowered is its host. */
let isHost;

function lowerCall(node) {
  const { expression: callee, arguments: given } = node;
  if (ts.isPropertyAccessExpression(callee) && isHost(callee.expression)) {
    demandPure(callee);
    return `host_${callee.name.text}()`;
  }
  const builtin = /^Math\.(abs|sqrt|min|max)$/.exec(callee.getText())?.[1];
  if (builtin === 'abs' || builtin === 'sqrt') return `${builtin}<f64>(${lower(given[0])})`;
  if (builtin) return given.map(lower).reduce((a, b) => `${builtin}(${a}, ${b})`);
  if (callee.getText().startsWith('Math.')) refuse(node, 'engines differ in the last digit of this function');
  const inlined = node.getFullText().trimStart().startsWith('/* inline */');
  return inlined ? `${lower(callee)}_inline(${given.map(lower)})` : splice(node, lower);
}

function lowerBinary(node) {
  const { left, right } = node;
  const operator = node.operatorToken.getText();
  if (operator === '/') return `(<f64>(${lower(left)}) / <f64>(${lower(right)}))`;
  if (operator === '|' && right.getText() === '0') return `<i32>(${lower(left)})`;
  if (operator === '**')
    return right.getText() === '2' ? `square(${lower(left)})` : refuse(node, 'only squares are exact');
  if (isAssignment(node) && operator !== '=') demandPure(left);
  // With a fraction on the right, AssemblyScript refuses an int on the left, which it would otherwise round.
  if (operator === '/=') return `${lower(left)} /= <f64>(${lower(right)})`;
  return splice(node, lower);
}

/** One declaration for each name, but none for the host, whose methods are imports. */
function lowerDeclaration(node) {
  const isPattern = ts.isObjectBindingPattern(node.name);
  if (!isPattern && !isHost(node.name)) return [splice(node, lower)];
  if (node.initializer) demandPure(node.initializer);
  if (!isPattern) return [];
  for (const element of node.name.elements)
    if (element.initializer || element.dotDotDotToken || !ts.isIdentifier(element.name))
      refuse(element, 'a pattern holds plain names, with no default, no rest and no pattern');
  return node.name.elements
    .filter(({ name }) => !isHost(name))
    .map(
      ({ name, propertyName }) =>
        `${name.text} = (${lower(node.initializer)}).${(propertyName ?? name).text}`,
    );
}

function lower(node) {
  if (ts.isStatement(node) && !ts.isFunctionDeclaration(node)) return mark(node) + splice(node, lower);
  if (isCount(node)) demandPure(node.operand);
  if (ts.isIdentifier(node) && Object.hasOwn(ARRAYS, node.text)) return `Bare${node.text}`;
  if (ts.isPropertyAccessExpression(node) && Object.hasOwn(RENAMED, node.getText()))
    return RENAMED[node.getText()];
  if (node.kind === ts.SyntaxKind.ExportKeyword) return '';
  if (ts.isCallExpression(node)) return lowerCall(node);
  if (ts.isBinaryExpression(node)) return lowerBinary(node);
  if (ts.isVariableDeclarationList(node)) {
    const declared = node.declarations.flatMap(lowerDeclaration);
    return declared.length > 0 ? `${node.getFirstToken().getText()} ${declared.join(', ')}` : '';
  }
  return splice(node, lower);
}

/** A function or a method, and a twin of it for the calls that are marked as inline. */
function lowerFunction(node) {
  const [text, name] = [lower(node), node.name.text];
  return `${mark(node)}${text}\n${mark(node)}@inline ${text.replace(`${name}(`, `${name}_inline(`)}`;
}

function lowerClass({ name, single, fields, methods }, classes, compiled) {
  const lowerField = ({ node, name: field, type, offset }) => {
    const own = lower(node.type);
    if (single && classes.some((each) => each.name === type && each.single))
      return `@inline get ${field}(): ${own} { return changetype<${own}>(this); }`;
    const stored = type === 'number' ? 'f64' : 'i32';
    const [read, write] =
      type === 'boolean' ? ['<bool>', '<i32>'] : [`changetype<${own}>`, `changetype<${stored}>`];
    return `@inline get ${field}(): ${own} { return ${read}(load<${stored}>(changetype<usize>(this), ${offset})); }
      @inline set ${field}(x: ${own}) { store<${stored}>(changetype<usize>(this), ${write}(x), ${offset}); }`;
  };
  const exported = methods
    .filter(({ used }) => used)
    .map(
      ({ node, name: method, parameters }) =>
        `export function ${name}_${method}(${[`self: ${name}`, ...node.parameters.map(lower)]}): ${lower(node.type)} {
          return self.${method}(${parameters.map((parameter) => parameter.name)});
        }`,
    );
  const members = [
    ...fields.map((field) => mark(field.node) + lowerField(field)),
    ...methods.flatMap(({ node }) => (compiled.has(node) ? lowerFunction(node) : [])),
  ];
  return [`@unmanaged @final class ${name} {`, ...members, '}', ...exported].join('\n');
}

/** Only the `compiled` code is kept. All shares one scope, and objects are built in JavaScript and then moved. */
export function lowerCore({ files, classes, host }, compiled) {
  isHost = (node) => host.typeOf(node) !== undefined;
  const declarations = files.flatMap(declarationsIn).filter((node) => compiled.has(node));
  return [
    ...PRELUDE,
    ...host.methods.map(
      ({ name, type }) =>
        `@external("host", "${name.text}") declare function host_${name.text}(): ${type.getText()};`,
    ),
    ...declarations.filter(ts.isVariableDeclaration).map((node) => `${mark(node)}const ${lower(node)};`),
    ...declarations.filter(ts.isFunctionDeclaration).map(lowerFunction),
    ...classes.map((each) => lowerClass(each, classes, compiled)),
  ].join('\n');
}
