// Gives each field of the core its offset. A root has one object of most classes. Those are `single`: they share the root's
// address, so that the way from one to another costs nothing.
import ts from 'typescript';
import { declarationOf, hasTag, isCore, refuse } from './syntax.js';

const MANY = 2;

/** What runs when a class is constructed or a function is called. */
function partsOf(node) {
  if (ts.isClassDeclaration(node))
    return node.members.flatMap((member) => (ts.isMethodDeclaration(member) ? [] : partsOf(member)));
  return [...(node.parameters ?? []), node.body ?? node.initializer].filter(Boolean);
}

/** How often, up to MANY, the construction of a root makes each class or interface and calls each function. */
function census(root, checker) {
  const counts = new Map();
  const enter = (declaration, times) => {
    if (declaration === undefined || !isCore(declaration)) return;
    const before = counts.get(declaration) ?? 0;
    if (before >= MANY) return;
    counts.set(declaration, before + times);
    for (const part of partsOf(declaration)) visit(part, times);
  };
  const visit = (node, times) => {
    if (ts.isTypeNode(node)) return;
    if (ts.isObjectLiteralExpression(node))
      enter(
        checker.getContextualType(node)?.getSymbol()?.declarations?.find(ts.isInterfaceDeclaration),
        times,
      );
    if (ts.isIdentifier(node)) {
      const named = declarationOf(node, checker);
      const use = node.parent.name === node ? node.parent : node;
      const called = ts.isCallOrNewExpression(use.parent) && use.parent.expression === use;
      const runs = named && (ts.isClassDeclaration(named) || ts.isFunctionLike(named));
      // One that is passed as a value may be called any number of times.
      if (runs) enter(named, called ? times : MANY);
      else if (named && ts.isVariableDeclaration(named) && ts.isSourceFile(named.parent.parent.parent))
        enter(named, times);
    }
    const repeats = ts.isIterationStatement(node, false) || ts.isFunctionLike(node);
    ts.forEachChild(node, (child) => visit(child, repeats ? MANY : times));
  };
  enter(root.node, 1);
  return counts;
}

/** Numbers come first, which aligns them. */
const inOrder = (fields) => [...fields].sort((a, b) => (b.type === 'number') - (a.type === 'number'));
const sizeOf = ({ type }) => (type === 'number' ? 8 : 4);

/**
 * Sets `single` and `bytes` on each class, and `offset` on each field. A class has one code for all roots, so it is single only
 * if it is so in each, and has the same offsets in each. What a root is handed counts as one object, unless it is tagged `@many`.
 */
export function layOut(classes, roots, checker) {
  const counts = new Map(roots.map((root) => [root, census(root, checker)]));
  const rootsOf = (each) => roots.filter(({ reached }) => reached.has(each));
  for (const each of classes) {
    const repeated = rootsOf(each).some((root) => counts.get(root).get(each.node) >= MANY);
    each.single = !repeated && !hasTag(each.node, 'many');
    each.bytes = 0;
  }
  for (const root of roots)
    if (!root.single || rootsOf(root).length > 1)
      refuse(root.node, 'a root has one object, which no other root holds');

  const owners = new Map(classes.flatMap((each) => each.fields.map((field) => [field, each])));
  for (const field of inOrder(owners.keys())) {
    const owner = owners.get(field);
    const rooms = owner.single ? rootsOf(owner) : [owner];
    field.offset = Math.max(...rooms.map(({ bytes }) => bytes));
    for (const room of rooms) room.bytes = field.offset + sizeOf(field);
  }
  // A layout of no bytes stands for a single class.
  for (const each of classes) if (!each.single || roots.includes(each)) each.bytes ||= 4;
}
