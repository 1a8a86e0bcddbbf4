// Refuses the classes, fields and twins that would mean something else in WebAssembly.
import ts from 'typescript';
import { declarationOf, declarationsIn, isArray, isScalar, isTwin, refuse } from './syntax.js';

const MODIFIERS = ['export', 'public', 'private', 'protected', 'readonly'];
const VIEW_MEMBERS = ['address', 'floats', 'ints', 'wasm', 'host'];

function checkMember({ node, name, used }) {
  if (ts.isAccessor(node)) refuse(node, 'a getter or a setter is not compiled: write a method');
  if (ts.isMethodSignature(node)) refuse(node, 'an interface holds only fields');
  if (node.questionToken) refuse(node, 'a member cannot be optional');
  for (const modifier of node.modifiers ?? [])
    if (!MODIFIERS.includes(modifier.getText())) refuse(node, `a member cannot be ${modifier.getText()}`);
  if (used && VIEW_MEMBERS.includes(name)) refuse(node, `a view has its own member named ${name}`);
}

function checkClass({ node, name, fields, methods }, { classes, assignedOutside }) {
  if (name.length === 1) refuse(node, 'a name of one letter stands for a scalar or an array in a layout');
  if (node.typeParameters) refuse(node, 'a class cannot be generic');
  [...fields, ...methods].forEach(checkMember);
  for (const { node: field, type } of fields.filter((each) => !isScalar(each.type))) {
    if (!isArray(type) && !classes.some((each) => each.name === type))
      refuse(field, `a field cannot be of type ${type}`);
    if (assignedOutside.has(field))
      refuse(assignedOutside.get(field), 'WebAssembly would not see this array or object being replaced');
  }
  for (const { node: method, type, parameters } of methods.filter(({ used }) => used)) {
    if ([type, ...parameters.map((each) => each.type)].includes('number'))
      refuse(method, 'a number would be boxed on its way into or out of WebAssembly');
    if (!isScalar(type) && type !== 'void')
      refuse(method, 'outside code would get only the address of this result');
  }
}

function checkInheritance(node, { classes, checker }) {
  const moves = (declaration) => classes.some((each) => each.node === declaration);
  const clause = node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword);
  if (clause === undefined) return;
  if (
    moves(node) ||
    (ts.isClassDeclaration(node) && moves(declarationOf(clause.types[0].expression, checker)))
  )
    refuse(clause, 'inheritance is not compiled');
}

/** The types of a function, or the value of a constant. */
const signatureOf = (node) =>
  ts.isFunctionDeclaration(node)
    ? `(${node.parameters.map(({ type }) => type?.getText()).join(', ')}): ${node.type?.getText()}`
    : node.initializer?.getText();

function checkTwin(twin, program) {
  const original = program.getSourceFile(twin.fileName.replace(/\.simd\.ts$/, '.ts'));
  for (const node of declarationsIn(original)) {
    if (!(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Export)) continue;
    const name = node.name.text;
    if (signatureOf(node) === undefined)
      refuse(node, 'a file with a twin exports only functions and constants');
    const other = declarationsIn(twin).find((each) => each.name.text === name);
    if (other === undefined) refuse(node, `the twin lacks ${name}`);
    if (signatureOf(other) !== signatureOf(node))
      refuse(other, `${name} must be ${signatureOf(node)}, as in the original`);
  }
}

export function checkMembers(core) {
  const { program, files, classes, host } = core;
  for (const twin of files.filter(isTwin)) checkTwin(twin, program);
  for (const file of program.getSourceFiles())
    if (!file.isDeclarationFile) for (const node of file.statements) checkInheritance(node, core);
  for (const each of classes) checkClass(each, core);
  for (const method of host.methods)
    if (method.parameters?.length !== 0 || !['void', 'boolean', 'int'].includes(method.type?.getText()))
      refuse(method, 'a method of the host takes nothing, and returns nothing, a boolean or an int');
}
