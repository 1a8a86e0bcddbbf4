// Writes the TypeScript through which the rest of src/ sees the compiled core: see src/qp/wasm/view.ts.
import { isArray, isScalar } from './syntax.js';

const codeOf = (type) => (type === 'number' ? 'f' : isScalar(type) ? 'i' : isArray(type) ? 'a' : type);
const typeOf = (type) => (type === 'int' ? 'number' : isScalar(type) || type === 'void' ? type : 'Placed');

/** What can change is read from memory each time. All else is a property of the view. */
const isLive = ({ used, constant, type }) => used && !constant && isScalar(type);

function accessors(fields) {
  return fields.flatMap((field) => {
    const { name, type, offset } = field;
    const cell = type === 'number' ? `this.floats[${offset / 8}]` : `this.ints[${offset / 4}]`;
    if (!isLive(field)) return [];
    return [
      `get ${name}(): ${typeOf(type)} { return ${cell}${type === 'boolean' ? ' !== 0' : ''}; }`,
      `set ${name}(value: ${typeOf(type)}) { ${cell} = ${type === 'boolean' ? 'value ? 1 : 0' : 'value'}; }`,
    ];
  });
}

/** The types by which a class, or any that it reaches, holds the host. */
const hostsOf = ({ reached }) => [...reached].flatMap(({ hosts }) => hosts);

function call(owner, { name, type, parameters }, classes) {
  const given = parameters.map((each) =>
    each.type === 'int'
      ? each.name
      : each.type === 'boolean'
        ? `${each.name} ? 1 : 0`
        : `${each.name}.address`,
  );
  const made = `this.wasm.${owner.name}_${name}(${['this.address', ...given].join(', ')})`;
  const lines = [
    type === 'void' ? `${made};` : `const result = ${made}${type === 'boolean' ? ' !== 0' : ''};`,
  ];
  const passed = classes.filter((each) => parameters.some((parameter) => parameter.type === each.name));
  const hosted = [owner, ...passed].flatMap(hostsOf).length > 0;
  const body = hosted ? ['running.host = this.host;', ...lines, 'running.host = undefined;'] : lines;
  const declared = parameters.map((each) => `${each.name}: ${typeOf(each.type)}`).join(', ');
  return `${name}(${declared}): ${typeOf(type)} { ${body.join(' ')}${type === 'void' ? '' : ' return result;'} }`;
}

/** Each class has a view of its own, with its own code, so that the engine sees one kind of object at each place. */
export function viewsOf({ classes, roots }) {
  const seen = classes.filter(({ fields, methods }) => [...fields, ...methods].some(({ used }) => used));
  const views = seen.map((owner) => {
    const calls = owner.methods.filter(({ used }) => used).map((method) => call(owner, method, classes));
    const members = [...accessors(owner.fields), ...calls].map((line) => `  ${line}\n`);
    return `class ${owner.name}View extends View {\n${members.join('')}}\n`;
  });
  const layouts = classes.map((owner) => {
    const fields = owner.fields.map(
      (each) => `${each.used && !isLive(each) ? '+' : ''}${each.name}:${codeOf(each.type)}:${each.offset}`,
    );
    return `  ${owner.name}: [${owner.bytes}, '${fields.join(' ')}'${seen.includes(owner) ? `, ${owner.name}View` : ''}],\n`;
  });
  const needs = roots.map((root) => {
    const types = [...new Set(hostsOf(root))].sort().map((type) => `portable.${type}`);
    return `  ${root.name}: ${types.join(' & ') || 'portable.Clock | undefined'};\n`;
  });
  return `import type * as portable from '../core/portable.js';
import { type Layout, type Placed, running, View } from './view.js';

/** What each root asks of its host. */
export interface Hosts {\n${needs.join('')}}

${views.join('\n')}
export const LAYOUTS: Record<string, Layout> = {\n${layouts.join('')}};
`;
}
