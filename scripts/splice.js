import ts from 'typescript';

/** The text of a TypeScript node, with `rewrite(child)` in the place of each child. A child rewritten to nothing takes its comments with it. */
export function splice(node, rewrite) {
  const { text } = node.getSourceFile();
  let [out, at] = ['', node.getStart()];
  ts.forEachChild(node, (child) => {
    const written = rewrite(child);
    out += text.slice(at, written ? child.getStart() : child.pos) + written;
    at = child.end;
  });
  return out + text.slice(at, node.end);
}
