import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { tempFolder } from '../support/cleanup';

/** Fields that tell the members of a union apart, such as the `type` of an event. */
const TAGS = ['type', 'action', 'kind'];
/** Every result may hold every code, and `VendorError` and `VendorEvent` list them. */
const LISTED_ONCE = /\.(warnings|errors)\[\]\.code$/;

/** Each export of `nx-vendor/api`, and each field that it takes or gives. */
export async function libraryFacts(product: string): Promise<string[]> {
  const node = (...args: string[]) => promisify(execFile)(process.execPath, args, { cwd: product });
  // The build that the tests make leaves the declarations out.
  const declarations = join(tempFolder(), 'api.d.ts');
  await node('--import', 'tsx', 'scripts/library-types.ts', declarations);
  const { stdout } = await node('--print', "Object.keys(require('./dist/api.js')).join(' ')");
  const loaded = stdout.match(/\w+/g) ?? [];
  return [...loaded.map((name) => `library loads ${name}`), ...declaredFacts(declarations)];
}

/**
 * A caller may go on to give all that it could, so each type of an option is a line. It may go on
 * to expect all that it did, so a result's field is one line with all its types. Words may be added.
 */
export function declaredFacts(file: string): string[] {
  const program = ts.createProgram([file], { strict: true, lib: ['lib.es5.d.ts'], types: [] });
  const checker = program.getTypeChecker();
  const facts: string[] = [];

  const membersOf = (type: ts.Type) => (type.isUnion() ? type.types : [type]);
  const isObject = (type: ts.Type) => (type.flags & ts.TypeFlags.Object) !== 0;
  const isList = (type: ts.Type) => checker.isArrayType(type) || checker.isTupleType(type);
  const itemsOf = (type: ts.Type) => checker.getTypeArguments(type as ts.TypeReference);
  const isOptional = (field: ts.Symbol) => (field.flags & ts.SymbolFlags.Optional) !== 0;
  const isOwn = (field: ts.Symbol) => field.declarations?.[0]?.getSourceFile().fileName === file;

  function nameOf(type: ts.Type) {
    if (!isObject(type)) return checker.typeToString(checker.getBaseTypeOfLiteralType(type));
    return isList(type) ? 'array' : type.getCallSignatures().length > 0 ? 'function' : 'object';
  }

  function tagOf(type: ts.Type) {
    const values = TAGS.flatMap((name) => type.getProperty(name) ?? []).map((field) =>
      checker.getTypeOfSymbol(field),
    );
    const word = values.find((value) => value.isStringLiteral());
    return word ? `(${word.value})` : '';
  }

  function visit(path: string, type: ts.Type, isGiven: boolean, above: readonly ts.Type[]) {
    const members = membersOf(type);
    const names = [...new Set(members.map(nameOf))].sort();
    facts.push(...(isGiven ? names : [names.join(' | ')]).map((name) => `${path}: ${name}`));
    for (const member of members) {
      if (member.isLiteral() && !LISTED_ONCE.test(path))
        facts.push(`${path} = ${String(member.value)}`);
      if (!isObject(member) || above.includes(member)) continue;
      const inside = (more: string, inner: ts.Type) =>
        visit(path + more, inner, isGiven, [...above, member]);
      if (isList(member)) {
        for (const item of itemsOf(member)) inside('[]', item);
        continue;
      }
      const tag = members.filter(isObject).length > 1 ? tagOf(member) : '';
      for (const { type: value } of checker.getIndexInfosOfType(member)) inside(`${tag}.*`, value);
      for (const field of member.getProperties().filter(isOwn))
        inside(`${tag}.${field.name}`, checker.getTypeOfSymbol(field));
    }
  }

  /** Overloads differ in the options that they require, and a new required option is a break. */
  function visitCall(name: string, signature: ts.Signature) {
    const options = checker.getTypeOfSymbol(signature.parameters[0]!);
    for (const form of membersOf(options.getNonNullableType())) {
      const required = form.getProperties().filter((field) => !isOptional(field));
      const words = required.map((field) => {
        const type = checker.getTypeOfSymbol(field);
        const isOneValue = type.isLiteral() || type.flags & ts.TypeFlags.BooleanLiteral;
        return isOneValue ? `${field.name}=${checker.typeToString(type)}` : field.name;
      });
      const call = `library ${name}(${words.sort().join(', ')})`;
      visit(`${call} takes `, form, true, []);
      visit(`${call} gives `, itemsOf(signature.getReturnType())[0]!, false, []);
    }
  }

  const module = checker.getSymbolAtLocation(program.getSourceFile(file)!)!;
  for (const symbol of checker.getExportsOfModule(module)) {
    if (symbol.flags & ts.SymbolFlags.Function)
      for (const signature of checker.getTypeOfSymbol(symbol).getCallSignatures())
        visitCall(symbol.name, signature);
    else visit(`library ${symbol.name}`, checker.getDeclaredTypeOfSymbol(symbol), false, []);
  }
  return [...new Set(facts)];
}
