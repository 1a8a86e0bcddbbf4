// Finds the code that runs in WebAssembly, and refuses in it all but the syntax that is known to keep its meaning.
// AssemblyScript tells an `int` from a `number`, so it is left to refuse a fraction where a whole number belongs.
import ts from 'typescript';
import {
  declarationOf,
  declarationsIn,
  isArray,
  isAssignment,
  isCore,
  isScalar,
  isTwin,
  refuse,
} from './syntax.js';

const words = (text) => text.trim().split(/\s+/);
const SYNTAX = new Set(
  words(`
    FunctionDeclaration MethodDeclaration Parameter ExportKeyword PublicKeyword PrivateKeyword ProtectedKeyword
    NumberKeyword BooleanKeyword VoidKeyword TypeReference
    Block VariableStatement VariableDeclarationList VariableDeclaration ObjectBindingPattern BindingElement
    ExpressionStatement IfStatement ForStatement WhileStatement DoStatement BreakStatement ContinueStatement
    ReturnStatement EmptyStatement
    Identifier ThisKeyword NumericLiteral TrueKeyword FalseKeyword ParenthesizedExpression CallExpression
    PropertyAccessExpression ElementAccessExpression PrefixUnaryExpression PostfixUnaryExpression BinaryExpression
    ConditionalExpression
  `).map((name) => ts.SyntaxKind[name]),
);
const OPERATORS = words(
  '+ - * / % ** & | ^ << >> < <= > >= === !== && || , = += -= *= /= %= &= |= ^= <<= >>=',
);
const LIBRARY = words('NaN Infinity Number.EPSILON Number.MAX_VALUE Math.abs Math.sqrt Math.min Math.max');
/** The lowered code and the twins call these. */
const RESERVED = words('abs sqrt min max square load store select changetype');

const isCallee = (node) => ts.isCallExpression(node.parent) && node.parent.expression === node;
const isTop = (node) => declarationsIn(node.getSourceFile()).includes(node);

const { BooleanLike, NumberLike } = ts.TypeFlags;
const isLogical = ({ operatorToken }) => ['&&', '||'].includes(operatorToken?.getText());

/** Whether every value that a node may have is of a type with one of these flags. */
function isAll(node, wanted, checker) {
  const type = checker.getTypeAtLocation(node);
  return (type.isUnion() ? type.types : [type]).every(({ flags }) => flags & wanted);
}

/** Whether only the truth of an expression counts. */
function isCondition(node) {
  const { parent } = node;
  if (ts.isParenthesizedExpression(parent) || isLogical(parent)) return isCondition(parent);
  if (ts.isIfStatement(parent) || ts.isWhileStatement(parent) || ts.isDoStatement(parent))
    return parent.expression === node;
  return parent.condition === node || parent.operator === ts.SyntaxKind.ExclamationToken;
}

function checkDeclaration(node, { checker, host }) {
  if (ts.isFunctionLike(node) && !isTop(node) && !ts.isMethodDeclaration(node))
    refuse(node, 'a function cannot be inside another');
  if (ts.isFunctionLike(node) && !(node.type && node.body))
    refuse(node, 'this needs a written type and a body');
  if (ts.isParameter(node)) {
    if (node.initializer || node.questionToken || node.dotDotDotToken || !ts.isIdentifier(node.name))
      refuse(node, 'a parameter is a plain name: not optional, with no default, no rest and no pattern');
    if (host.typeOf(node)) refuse(node, 'the host cannot be passed: keep it in a field');
  }
  if (ts.isVariableDeclarationList(node) && !['let', 'const'].includes(node.getFirstToken().getText()))
    refuse(node, 'a local is a let or a const');
  if (ts.isVariableDeclaration(node) && isTop(node))
    if (!(node.parent.flags & ts.NodeFlags.Const) || !isAll(node.name, BooleanLike | NumberLike, checker))
      refuse(node, 'outside a class there are only constant numbers and booleans');
}

function checkExpression(node, { checker, classes, host }) {
  if (ts.isNumericLiteral(node) && /^(0[xob].*|[\d_]+)$/i.test(node.getText())) {
    if (Number(node.text) >= 2 ** 31) refuse(node, 'this is too large for an int: write it with a point');
    if (node.text === '0' && node.parent.operator === ts.SyntaxKind.MinusToken)
      refuse(node, 'an int has no −0: write it with a point');
  }
  const operator = node.operatorToken?.getText();
  if (operator && !OPERATORS.includes(operator)) refuse(node, `the operator ${operator} is not compiled`);
  if (isLogical(node) && !isCondition(node))
    if (
      ![BooleanLike, NumberLike].some(
        (flags) => isAll(node.left, flags, checker) && isAll(node.right, flags, checker),
      )
    )
      refuse(node, `outside a condition, ${operator} joins two booleans or two numbers`);
  if (isCondition(node) && !isAll(node, BooleanLike | NumberLike, checker))
    refuse(node, 'an object or an array is no condition, as its address may be 0');

  if (isAssignment(node) && ts.isPropertyAccessExpression(node.left)) {
    const target = declarationOf(node.left, checker);
    const field = classes.flatMap(({ fields }) => fields).find((each) => each.node === target);
    if (field?.used && !isScalar(field.type))
      refuse(node, `outside code names ${field.name}, and would not see it being replaced`);
  }
  const isValue = ts.isIdentifier(node)
    ? node.parent.name !== node && node.parent.propertyName !== node
    : ts.isExpression(node);
  if (isValue && host.typeOf(node) && !isCallee(node.parent) && node.parent.initializer !== node)
    refuse(node, 'the host can only be called, or given a local name');
}

/** The methods that outside code calls, the twins, and the methods, functions and constants that these lead to. */
export function compiledCode(core) {
  const { checker, files, classes, host, lookUp } = core;
  const methods = classes.flatMap((each) => each.methods);
  const compiled = new Set();

  const include = (node) => {
    if (compiled.has(node)) return;
    compiled.add(node);
    if (isTop(node) && RESERVED.includes(node.name.text))
      refuse(node, `the name ${node.name.text} is reserved`);
    (isTwin(node) ? visitTwin : visit)(node);
  };
  /** A twin is AssemblyScript, and imports nothing. A name that it does not declare is another file's, or built in. */
  const visitTwin = (declaration) => {
    const [own, free] = [new Set(), new Set()];
    const collect = (node) => {
      const isMember = ts.isPropertyAccessExpression(node.parent) && node.parent.name === node;
      if (ts.isIdentifier(node) && !isMember) (node.parent.name === node ? own : free).add(node.text);
      if (!ts.isTypeNode(node)) ts.forEachChild(node, collect);
    };
    collect(declaration);
    lookUp(declaration.name.text);
    for (const name of free) if (!own.has(name) && lookUp(name)) include(lookUp(name));
  };
  const follow = (use) => {
    const named = declarationOf(use, checker);
    if (named === undefined || !isCore(named))
      refuse(
        use,
        `${use.getText()} is not of the core, and of the library there are only ${LIBRARY.join(', ')}`,
      );
    if (ts.isFunctionLike(named) && !isCallee(use)) refuse(use, 'a function can only be called');
    if (ts.isMethodDeclaration(named)) {
      if (!methods.some(({ node }) => node === named)) refuse(use, 'no root holds an object of this class');
      include(named);
    } else if (isTop(named) && (ts.isFunctionDeclaration(named) || ts.isVariableDeclaration(named))) {
      if (named.name.text !== use.getText())
        refuse(use, 'all files share one scope, so an import keeps its name');
      include(lookUp(named.name.text));
    } else if (isTop(named) || ts.isSourceFile(named))
      refuse(use, `${use.getText()} is no value in WebAssembly`);
  };
  const visit = (node) => {
    if (!SYNTAX.has(node.kind)) refuse(node, `this syntax (${ts.SyntaxKind[node.kind]}) is not compiled`);
    if (ts.isTypeReferenceNode(node)) {
      const type = node.getText();
      if (
        !isScalar(type) &&
        !isArray(type) &&
        !host.typeOf(node) &&
        !classes.some(({ name }) => name === type)
      )
        refuse(node, `${type} is no scalar, no array and no class that a root holds`);
      return;
    }
    checkDeclaration(node, core);
    checkExpression(node, core);
    const isUse = ts.isPropertyAccessExpression(node) || (ts.isIdentifier(node) && node.parent.name !== node);
    if (isUse && LIBRARY.includes(node.getText())) return;
    const punctuation = [
      node.operatorToken,
      node.colonToken,
      ts.isConditionalExpression(node) && node.questionToken,
    ];
    if (isUse || (ts.isBindingElement(node) && !node.dotDotDotToken)) follow(node);
    ts.forEachChild(node, (child) => void (punctuation.includes(child) || visit(child)));
  };

  for (const { node, used } of methods) if (used) include(node);
  for (const twin of files.filter(isTwin)) declarationsIn(twin).forEach(include);
  return compiled;
}
