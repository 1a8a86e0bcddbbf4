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
