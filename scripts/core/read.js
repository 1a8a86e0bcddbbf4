// Reads src/qp/core with the TypeScript compiler: its classes, and which of their members the rest of src/ uses.
import ts from 'typescript';

const isCore = (node) => node.getSourceFile().fileName.includes('/qp/core/');
const hasModifier = (node, flag) => (ts.getCombinedModifierFlags(node) & flag) !== 0;

/** The declarations in core/ that code outside it names as a property. */
function usedOutside(program) {
  const checker = program.getTypeChecker();
  const used = new Set();
  const visit = (node) => {
    const destructured = ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent);
    const symbol = ts.isPropertyAccessExpression(node)
      ? checker.getSymbolAtLocation(node.name)
      : destructured &&
        checker.getTypeAtLocation(node.parent).getProperty((node.propertyName ?? node.name).getText());
    for (const declaration of symbol?.declarations ?? []) used.add(declaration);
    ts.forEachChild(node, visit);
  };
  for (const file of program.getSourceFiles()) if (!isCore(file) && !file.isDeclarationFile) visit(file);
  return used;
}

/** A class or an interface. */
function describe(node, used) {
  const members = node.members.flatMap((member) =>
    ts.isConstructorDeclaration(member)
      ? member.parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, member))
      : [member],
  );
  const common = (member) => ({
    node: member,
    name: member.name.text,
    type: member.type.getText(),
    used: used.has(member),
    constant: hasModifier(member, ts.ModifierFlags.Readonly),
  });
  const fields = members.filter((member) => !ts.isFunctionLike(member)).map(common);
  return {
    name: node.name.text,
    fields: fields.filter(({ type }) => type !== 'Host'),
    hosted: fields.some(({ type }) => type === 'Host'),
    methods: members
      .filter(ts.isFunctionLike)
      .map((member) => ({ ...common(member), parameters: member.parameters.map(common) })),
  };
}

/**
 * Gives each field its offset. A loop has one object of most classes. Those are `single`: they share the loop's address, and
 * its `bytes`, so that the way from one to another costs nothing.
 */
function layOut(classes, source) {
  for (const each of classes) each.single = source.split(`new ${each.name}(`).length <= 2;
  for (const group of [
    classes.filter(({ single }) => single),
    ...classes.filter(({ single }) => !single).map((each) => [each]),
  ]) {
    const fields = group.flatMap((each) => each.fields);
    let end = 0;
    for (const field of fields.sort((a, b) => (b.type === 'number') - (a.type === 'number'))) {
      field.offset = end;
      end += field.type === 'number' ? 8 : 4;
    }
    group.forEach((each, k) => (each.bytes = k === 0 ? end : 0));
  }
  return classes;
}

/** `files` are those to compile, with algebra.simd.ts in the place of algebra.ts. `host` is the interface of that name. */
export function readCore(root) {
  const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const program = ts.createProgram(fileNames, options);
  const used = usedOutside(program);
  // A constant must come after those that it is made from, and a program lists a file after those that it imports.
  const files = program
    .getSourceFiles()
    .filter(isCore)
    .map((file) => {
      const simd = file.fileName.replace(/\.ts$/, '.simd.ts');
      return ts.sys.fileExists(simd)
        ? ts.createSourceFile(simd, ts.sys.readFile(simd), ts.ScriptTarget.Latest, true)
        : file;
    });
  const all = files
    .flatMap((file) =>
      file.statements.filter((node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)),
    )
    .map((node) => describe(node, used));

  // Only what a loop can reach moves into WebAssembly.
  const classes = new Map();
  const reach = (name) => {
    const found = all.find((each) => each.name === name);
    if (found === undefined || classes.has(name)) return;
    classes.set(name, found);
    for (const { type } of found.fields) reach(type);
    found.hosted ||= found.fields.some(({ type }) => classes.get(type)?.hosted);
  };
  reach('AnytimeLoop');
  const source = files.map(({ text }) => text).join('');
  return {
    files,
    classes: layOut([...classes.values()], source),
    host: all.find(({ name }) => name === 'Host'),
  };
}
