// Reads the nodes of a Rigelfile, and fills in their templates: `{{ vars.X }}` and `{{ data.X }}`.
//
// A node with a mistake is reported and read as empty, so that one pass finds every mistake.
import type { DiagnosticCode, Problems, Severity } from '../../source/diagnostics/problems.ts';
import type { Range } from '../../source/source-file.ts';
import { ListNode, MapNode, ScalarNode, type Entry, type Node } from '../../source/yaml/nodes.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { Budget } from './budget.ts';
import { accessor, Expression, joinText, readScalar, spell, typeOf, type Scalar, type Setting } from './values.ts';

const BRACES = /(\{\{[^{}]*\}\})/;
const TEMPLATE = /^\{\{\s*(vars|data)\.([\w-]+)\s*\}\}$/;
/** Variables that are made of variables could otherwise refer to themselves, or grow without bound. */
const MOST_NESTED_TEMPLATES = 1000;
/** The name of a variable that holds a password or the like. */
export const PASSWORD = /passw(or)?d|passphrase|secret|token|(^|_)(pass|pwd|pat|(api|access|private)_?key)$/i;

/** A value of `data` that exists in Rigel, but would not do here. */
export interface Unusable {
  readonly reason: string;
}

/** The keys of a map. */
export class Fields {
  readonly entries: ReadonlyMap<string, Entry>;
  readonly #reader: Reader;
  readonly #subject: string;
  readonly #place: Range | undefined;

  constructor(reader: Reader, subject: string, place: Range | undefined, entries: ReadonlyMap<string, Entry>) {
    this.#reader = reader;
    this.#subject = subject;
    this.#place = place;
    this.entries = entries;
  }

  get(key: string): Node | undefined {
    return this.#reader.resolve(this.entries.get(key)?.value);
  }

  need(key: string): Node | undefined {
    const node = this.get(key);
    if (!node && this.#place) this.#reader.error('missing-key', `${this.#subject} needs ${quote(key)}`, this.#place);
    return node;
  }

  /** Reports each key that is not one of these. */
  allow(keys: readonly string[], severity: Severity = 'error'): this {
    for (const [name, { key }] of this.entries) {
      if (keys.includes(name)) continue;
      const message = `${this.#subject} has no key ${quote(name)}${severity === 'warning' ? ', so it is left out' : ''}`;
      this.#reader.report(severity, 'unknown-key', message, key, suggest(name, keys));
    }
    return this;
  }
}

export class Reader {
  readonly #problems: Problems;
  readonly #reported = new Set<string>();
  readonly #insideTuples = new WeakSet<Node>();
  #variables: ReadonlyMap<string, Entry> = new Map();
  /** What `{{ data.X }}` means for the job that is being read. */
  data = new Map<string, Setting | Unusable>();
  /** The inputs that feed a password. */
  readonly secrets = new Set<string>();
  readonly budget = new Budget();

  constructor(problems: Problems) {
    this.#problems = problems;
  }

  /** A job that is used twice is read twice, but each of its mistakes is told once. */
  report(severity: Severity, code: DiagnosticCode, message: string, range: Range, hint?: string): void {
    const key = `${range.start} ${message}`;
    if (!this.#reported.has(key)) this.#problems.add({ severity, code, message, range, hint });
    this.#reported.add(key);
  }

  error(code: DiagnosticCode, message: string, range: Range, hint?: string): undefined {
    this.report('error', code, message, range, hint);
  }

  /** Tells of something that the workflow does otherwise than Rigel, or not at all. */
  warn(message: string, range: Range, hint?: string): void {
    this.report('warning', 'not-imported', message, range, hint);
  }

  declareVariables(node: Node | undefined): void {
    this.#variables = this.fields(node, 'vars').entries;
  }

  /** A declared variable's value, if it can be the default of an input. */
  defaultOf(name: string): Scalar | undefined {
    const node = this.#variables.get(name)?.value;
    if (node instanceof ScalarNode) this.budget.spend('bytes', node.text.length);
    return node instanceof ScalarNode && !node.isNull && !BRACES.test(node.text) ? readScalar(node) : undefined;
  }

  /** Gives `undefined` for null, and looks through a template that stands for a list or a map. */
  resolve(node: Node | undefined): Node | undefined {
    if (!(node instanceof ScalarNode)) return node;
    if (node.isNull) return undefined;
    const [, scope, name = ''] = TEMPLATE.exec(node.text) ?? [];
    const value = scope === 'vars' ? this.#variables.get(name)?.value : undefined;
    return value && !(value instanceof ScalarNode) ? value : node;
  }

  /** `place` is where a missing key is told. With none, the map itself is missing, which has been told. */
  fields(given: Node | undefined, subject: string, place: Range | undefined = given): Fields {
    const node = this.resolve(given);
    if (node && !(node instanceof MapNode)) this.error('invalid-value', `${subject} must be a map`, node);
    const entries = node instanceof MapNode ? [...node.entries.values()] : [];
    this.budget.spend('nodes', entries.length);
    for (const { key } of entries) this.budget.spend('bytes', key.text.length);
    const named = entries.map(
      (entry) => [BRACES.test(entry.key.text) ? this.constant(entry.key) : entry.key.text, entry] as const,
    );
    return new Fields(this, subject, place, new Map(named));
  }

  items(given: Node | undefined, subject: string): readonly Node[] {
    const node = this.resolve(given);
    if (!(node instanceof ListNode))
      return (node && this.error('invalid-value', `${subject} must be a list`, node)) ?? [];
    this.budget.spend('nodes', node.items.length);
    if (node.tag) for (const item of node.items) this.#insideTuples.add(item);
    return node.items;
  }

  /** A scalar's text and templates, in order. */
  parts(node: Node | undefined, budget = { left: MOST_NESTED_TEMPLATES }): Setting[] {
    if (!(node instanceof ScalarNode))
      return (node && this.error('invalid-value', 'this must be text or a number', node)) ?? [];
    this.budget.spend('nodes', 1);
    this.budget.spend('bytes', node.text.length);
    if (!BRACES.test(node.text)) return node.isNull ? [] : [readScalar(node)];
    let offset = 0;
    return node.text.split(BRACES).flatMap((piece, index) => {
      const [start, end] = [offset, (offset += piece.length)];
      if (index % 2 === 0) return piece === '' ? [] : [piece];
      const place = rangeWithin(node, start, end);
      const [, scope, name = ''] = TEMPLATE.exec(piece) ?? [];
      if (scope && !this.#insideTuples.has(node))
        return scope === 'vars' ? this.#variable(name, place, budget) : this.#datum(name, place);
      const hint = scope
        ? 'Rigel fills in nothing inside a tuple'
        : 'only {{ vars.NAME }} and {{ data.NAME }} are filled in';
      this.warn(`${quote(piece)} stays as text, as it does in Rigel`, place, hint);
      return [piece];
    });
  }

  /** A template that is the whole value keeps its type. */
  value(node: Node | undefined): Setting {
    const parts = this.parts(node);
    return parts.length === 1 ? (parts[0] ?? '') : joinText(parts);
  }

  text(node: Node | undefined): string | Expression {
    return joinText(this.parts(node));
  }

  /** A part with its variable filled in now, if it has one that is declared. */
  known(part: Setting): Scalar | undefined {
    if (!(part instanceof Expression)) return part;
    const [name] = part.inputs;
    return name !== undefined && part.text === `$.input${accessor(name)}` ? this.defaultOf(name) : undefined;
  }

  /** Text that decides the shape of the workflow, and so cannot wait for a run. */
  constant(node: Node | undefined): string {
    const values = this.parts(node).map((part) => this.known(part));
    if (node && values.includes(undefined)) {
      this.error(
        'not-imported',
        'this must be known on converting',
        node,
        'write it out, or declare its variables under "vars"',
      );
    }
    return values.map((value) => spell(value ?? '')).join('');
  }

  flag(node: Node | undefined): boolean {
    const text = this.constant(node);
    if (node && !/^(true|false|)$/i.test(text)) this.error('invalid-value', 'this must be true or false', node);
    return /^true$/i.test(text);
  }

  number(node: Node | undefined): bigint | number | Expression | undefined {
    if (!node) return undefined;
    const value = this.value(node);
    if (typeof value === 'bigint' || typeof value === 'number') return value;
    if (value instanceof Expression && value.type !== 'bool') return value;
    const isNumeric = typeof value === 'string' && /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,2})?$/i.test(value);
    return isNumeric ? Number(value) : this.error('invalid-value', 'this must be a number', node);
  }

  #variable(name: string, place: Range, budget: { left: number }): Setting[] {
    const node = this.#variables.get(name)?.value;
    const value = this.defaultOf(name);
    if (value !== undefined || !this.resolve(node)) {
      if (PASSWORD.test(name) && typeOf(value ?? '') === 'string') this.secrets.add(name);
      return [new Expression(`$.input${accessor(name)}`, typeOf(value ?? ''), [name])];
    }
    if (!(node instanceof ScalarNode))
      return this.error('invalid-value', `vars.${name} is a list or a map, so it cannot stand here`, place) ?? [];
    if (budget.left-- > 0) return this.parts(node, budget);
    return this.error('cycle', `vars.${name} refers to itself, or to too many other variables`, place) ?? [];
  }

  #datum(name: string, place: Range): Setting[] {
    const value = this.data.get(name);
    if (value === undefined) {
      const hint = suggest(name, this.data.keys()) ?? 'only a matrix and ComposePlugin can give data here';
      return this.error('unknown-name', `nothing before this job gives data.${name}`, place, hint) ?? [];
    }
    if (value instanceof Expression) this.budget.spend('bytes', value.text.length);
    if (typeof value !== 'object' || value instanceof Expression) return [value];
    return this.error('not-imported', `data.${name} cannot be used here: ${value.reason}`, place) ?? [];
  }
}
