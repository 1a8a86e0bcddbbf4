// Questions about TypeScript's syntax tree that the compiler's parts share.
import ts from 'typescript';

export const isCore = (node) => node.getSourceFile().fileName.includes('/qp/core/');
export const hasTag = (node, tag) => ts.getJSDocTags(node).some(({ tagName }) => tagName.text === tag);

export function placeOf(node) {
  const file = node.getSourceFile();
  return `${file.fileName}:${file.getLineAndCharacterOfPosition(node.getStart()).line + 1}`;
}

export function refuse(node, reason) {
  throw new Error(`${placeOf(node)}: ${reason}`);
}

/** Where a name, a property or an element of an object pattern is declared, through any imports. */
export function declarationOf(node, checker) {
  let symbol = ts.isBindingElement(node)
    ? checker.getTypeAtLocation(node.parent).getProperty((node.propertyName ?? node.name).getText())
    : checker.getSymbolAtLocation(node);
  if (symbol?.flags & ts.SymbolFlags.Alias) symbol = checker.getAliasedSymbol(symbol);
  return symbol?.declarations?.[0];
}

export const isTwin = (node) => node.getSourceFile().fileName.endsWith('.simd.ts');
export const isScalar = (type) => ['number', 'int', 'boolean'].includes(type);
export const isArray = (type) => ['Float64Array', 'Int32Array', 'Uint8Array'].includes(type);

export const isAssignment = ({ operatorToken }) =>
  operatorToken?.kind >= ts.SyntaxKind.FirstAssignment && operatorToken.kind <= ts.SyntaxKind.LastAssignment;
export const isCount = ({ operator }) =>
  operator === ts.SyntaxKind.PlusPlusToken || operator === ts.SyntaxKind.MinusMinusToken;

/** The constants, functions, classes and interfaces at the top of a file. */
export const declarationsIn = (file) =>
  file.statements
    .flatMap((node) => (ts.isVariableStatement(node) ? node.declarationList.declarations : [node]))
    .filter(({ name }) => name !== undefined);
