// Reads src/qp/core with the TypeScript compiler: its classes, and which of their members the rest of src/ uses.
import ts from 'typescript';
import { layOut } from './layout.js';
import {
  declarationOf,
  declarationsIn,
  hasTag,
  isAssignment,
  isCore,
  isTwin,
  placeOf,
  refuse,
} from './syntax.js';

/** The declarations in core/ that code outside it names as a property, and where it assigns to them. */
function usedOutside(program) {
  const checker = program.getTypeChecker();
  const [used, assignedOutside] = [new Set(), new Map()];
  const visit = (node) => {
    const destructured = ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent);
    if (destructured || ts.isPropertyAccessExpression(node)) used.add(declarationOf(node, checker));
    if (isAssignment(node) && ts.isPropertyAccessExpression(node.left))
      assignedOutside.set(declarationOf(node.left, checker), node);
    ts.forEachChild(node, visit);
  };
  for (const file of program.getSourceFiles()) if (!isCore(file) && !file.isDeclarationFile) visit(file);
  return { used, assignedOutside };
}

/** The methods of the interface `Host`, and for a node whose type is that or one that it extends, that type's name. */
function readHost(declaration, checker) {
  const type = checker.getTypeAtLocation(declaration);
  const family = (each) => [each, ...each.getBaseTypes().flatMap(family)];
  const types = family(type);
  return {
    methods: type.getProperties().map(({ valueDeclaration }) => valueDeclaration),
    typeOf(node) {
      // A twin is no part of the program.
      if (isTwin(node)) return undefined;
      const own = checker.getTypeAtLocation(node);
      return types.includes(own) ? own.symbol.name : undefined;
    },
  };
}

/** A class or an interface. A field that holds the host takes no room, and only its type is noted, in `hosts`. */
function describe(node, used, host) {
  const members = node.members.flatMap((member) =>
    ts.isConstructorDeclaration(member)
      ? member.parameters.filter((parameter) => ts.isParameterPropertyDeclaration(parameter, member))
      : [member],
  );
  for (const member of members)
    if (!member.name || !ts.isIdentifier(member.name)) refuse(member, 'a member has a plain name');
  const common = (member) => ({
    node: member,
    name: member.name.getText(),
    type: (member.type ?? refuse(member, 'this needs a written type')).getText(),
    used: used.has(member),
    constant: (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Readonly) !== 0,
  });
  const fields = members.filter((member) => !ts.isFunctionLike(member));
  return {
    node,
    name: node.name.text,
    fields: fields.filter((field) => !host.typeOf(field)).map(common),
    hosts: fields.flatMap((field) => host.typeOf(field) ?? []),
    methods: members
      .filter(ts.isFunctionLike)
      .map((member) => ({ ...common(member), parameters: member.parameters.map(common) })),
  };
}

/** The program of a project's tsconfig.json. */
export function programAt(root) {
  const { config } = ts.readConfigFile(`${root}tsconfig.json`, ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
  return ts.createProgram(fileNames, options);
}

/**
 * `files` are those to compile, each x.simd.ts in the place of its x.ts. `roots` are the classes tagged `@root`, and `classes`
 * those that they reach through fields, which are all that moves into WebAssembly. `lookUp` finds a top-level name.
 */
export function readCore(program, readFile) {
  const checker = program.getTypeChecker();
  const { used, assignedOutside } = usedOutside(program);
  // A constant must come after those that it is made from, and a program lists a file after those that it imports.
  const files = program
    .getSourceFiles()
    .filter(isCore)
    .map((file) => {
      const simd = file.fileName.replace(/\.ts$/, '.simd.ts');
      const text = readFile(simd);
      return text === undefined ? file : ts.createSourceFile(simd, text, ts.ScriptTarget.Latest, true);
    });
  const declarations = files.flatMap(declarationsIn);
  const lookUp = (name) => {
    const [first, second] = declarations.filter((node) => node.name.text === name);
    if (second)
      refuse(second, `all files share one scope, and ${name} is also declared at ${placeOf(first)}`);
    return first;
  };
  const host = readHost(lookUp('Host'), checker);

  const classes = new Map();
  const reach = (type, reached) => {
    const node = lookUp(type);
    if (
      !node ||
      !(ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node)) ||
      reached.has(classes.get(type))
    )
      return reached;
    if (!classes.has(type)) classes.set(type, describe(node, used, host));
    reached.add(classes.get(type));
    for (const field of classes.get(type).fields) reach(field.type, reached);
    return reached;
  };
  const names = declarations.filter((node) => hasTag(node, 'root')).map(({ name }) => name.text);
  for (const name of names.sort()) reach(name, new Set());
  for (const each of classes.values()) each.reached = reach(each.name, new Set());

  const roots = names.map((name) => classes.get(name));
  layOut([...classes.values()], roots, checker);
  return { program, checker, files, lookUp, classes: [...classes.values()], roots, host, assignedOutside };
}
