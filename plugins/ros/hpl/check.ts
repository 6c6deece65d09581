// Finds what the grammar lets through: names that are not visible, and values of the wrong kind.
import { suggest } from '../../../util/suggest.ts';
import { joinWords, quote } from '../../../util/wording.ts';
import { referencesIn, selectorsOf, written } from './ast.ts';
import type { Binary, Event, Expression, Mistake, Name, Property, Quantifier, Reference, Span } from './ast.ts';
import { FUNCTIONS } from './functions.ts';
import { KIND_NAMES, kindOf, type Kind } from './values.ts';

type Kinds = readonly Kind[];

const SCALARS: Kinds = ['number', 'text', 'truth'];
const ANYTHING: Kinds = [...SCALARS, 'array', 'message'];
const TWO_ARGUMENTS = ['log', 'atan2'];

/** What a condition may name. */
interface Names {
  readonly topic: string;
  /** The topic of each named message. */
  readonly aliases: ReadonlyMap<string, string>;
  readonly variables: ReadonlyMap<string, Kinds>;
}

function describeKinds(kinds: Kinds): string {
  return joinWords(
    kinds.map((kind) => KIND_NAMES[kind]),
    'or',
  );
}

function isNan(node: Expression): boolean {
  return node.kind === 'negative' ? isNan(node.operand) : node.kind === 'literal' && Number.isNaN(node.value);
}

export class Checker {
  readonly mistakes: Mistake[] = [];
  readonly #property: Property;
  /** No types of messages are known yet, so each use of a field narrows down what it can be. By topic and path. */
  readonly #fields = new Map<string, Kinds>();
  readonly #keys = new Map<Reference, string>();
  readonly #aliases = new Set<string>();

  constructor(property: Property) {
    this.#property = property;
    const opener = this.#event(property.after, new Map());
    this.#event(property.until, opener);
    this.#event(property.second, this.#event(property.first, opener));
  }

  /** The references to fields that some part of the requirement uses as arrays. */
  get arrays(): ReadonlySet<Reference> {
    const uses = [...this.#keys].filter(([, key]) => this.#fields.get(key)?.join() === 'array');
    return new Set(uses.map(([reference]) => reference));
  }

  #refuse(message: string, { start, end }: Span, hint?: string): Kinds {
    this.mistakes.push({ message, start, end, hint });
    return ANYTHING;
  }

  /** Gives the aliases that are visible with this event's own. */
  #event(event: Event | undefined, visible: Names['aliases']): Names['aliases'] {
    const all = new Map(visible);
    event?.forEach((selector, index) => {
      const { topic, alias, condition } = selector;
      if (event.findIndex((other) => other.topic === topic) < index) {
        this.#refuse(`${topic} is twice among the alternatives`, selector, 'join its conditions with "or"');
      }
      const aliases = new Map(visible);
      if (alias) {
        if (this.#aliases.has(alias.text)) this.#refuse(`the name ${quote(alias.text)} is given twice`, alias);
        this.#aliases.add(alias.text);
        for (const each of [aliases, all]) each.set(alias.text, topic);
      }
      if (condition) this.#expect(condition, ['truth'], { topic, aliases, variables: new Map() });
    });
    return all;
  }

  /** Gives those of the wanted kinds that the expression may have. */
  #expect(node: Expression, wanted: Kinds, names: Names): Kinds {
    if (node.kind === 'reference') return this.#reference(node, wanted, names);
    return this.#narrow(this.#infer(node, names), wanted, node);
  }

  #narrow(found: Kinds, wanted: Kinds, place: Span, verb = 'is'): Kinds {
    const both = found.filter((kind) => wanted.includes(kind));
    if (both.length > 0) return both;
    const subject = written(this.#property.source, place);
    this.#refuse(`${subject} ${verb} ${describeKinds(found)}, but here it must be ${describeKinds(wanted)}`, place);
    return wanted;
  }

  #infer(node: Exclude<Expression, Reference>, names: Names): Kinds {
    switch (node.kind) {
      case 'literal':
        return [kindOf(node.value)];
      case 'not':
        return this.#expect(node.operand, ['truth'], names);
      case 'negative':
        return this.#expect(node.operand, ['number'], names);
      case 'set':
      case 'range':
        this.#members(node, names);
        return ['array'];
      case 'binary':
        return this.#binary(node, names);
      case 'forall':
      case 'exists':
        return this.#quantifier(node, names);
      case 'call': {
        const { text } = node.name;
        const called = FUNCTIONS.get(text);
        this.#expect(node.argument, called?.takes ?? ANYTHING, names);
        if (called) return [called.gives];
        const hint = TWO_ARGUMENTS.includes(text) ? 'it would need two arguments' : suggest(text, FUNCTIONS.keys());
        return this.#refuse(`there is no function ${quote(text)}`, node.name, hint);
      }
    }
  }

  /** The kinds that a group's members may have. */
  #members(group: Expression, names: Names): Kinds {
    if (group.kind === 'set') return this.#alike(group.members, SCALARS, names);
    if (group.kind === 'range') return this.#alike([group.from, group.to], ['number'], names);
    this.#expect(group, ['array'], names);
    return SCALARS;
  }

  /** Holds the expressions to one kind, which each may tell of the others. */
  #alike(nodes: readonly Expression[], wanted: Kinds, names: Names): Kinds {
    const { length } = this.mistakes;
    const kinds = nodes.reduce((sofar, node) => this.#expect(node, sofar, names), wanted);
    for (const node of this.mistakes.length === length ? nodes : []) {
      const key = node.kind === 'reference' && this.#keys.get(node);
      if (key) this.#fields.set(key, kinds);
    }
    return kinds;
  }

  #binary(node: Binary, names: Names): Kinds {
    const { operator, left, right } = node;
    const both = (kinds: Kinds): Kinds => this.#alike([left, right], kinds, names);
    if (['implies', 'iff', 'or', 'and'].includes(operator)) return both(['truth']);
    if (['+', '-', '*', '/', '**'].includes(operator)) return both(['number']);
    if (operator === 'in') this.#expect(left, this.#members(right, names), names);
    else both(operator === '=' || operator === '!=' ? SCALARS : ['number']);
    if ([left, right, ...(right.kind === 'set' ? right.members : [])].some(isNan)) {
      const message = 'NAN equals nothing, not even itself, so no message can change the result of comparing with it';
      this.#refuse(message, node, 'x != x is true just when x is NaN');
    }
    return ['truth'];
  }

  #quantifier({ variable, group, body }: Quantifier, names: Names): Kinds {
    const { text } = variable;
    const members = this.#members(group, names);
    if (names.variables.has(text) || this.#isAlias(variable)) {
      this.#refuse(`the name ${quote(text)} is given twice`, variable);
    } else if (!referencesIn(body).some(({ root }) => root?.text === text)) {
      const hint = `write @${text}; a body that holds "and" or "or" goes in parentheses`;
      this.#refuse(`the name ${quote(text)} is not used`, variable, hint);
    }
    const variables = new Map(names.variables).set(text, group.kind === 'set' ? members : ['number']);
    return this.#expect(body, ['truth'], { ...names, variables });
  }

  #isAlias({ text }: Name): boolean {
    return selectorsOf(this.#property).some(({ alias }) => alias?.text === text);
  }

  #reference(node: Reference, wanted: Kinds, names: Names): Kinds {
    const { root, path } = node;
    const variable = root && names.variables.get(root.text);
    if (variable && path.length === 0) return this.#narrow(variable, wanted, node);
    if (variable)
      return this.#refuse(`@${root.text} has no parts`, node, `over an array it is an index: a[@${root.text}]`);
    let key = root ? names.aliases.get(root.text) : names.topic;
    if (key === undefined) return this.#unknown(root as Name, names);
    if (path.length === 0) return this.#narrow(['message'], wanted, node);
    if (path[0]?.kind !== 'name') return this.#narrow(['message'], ['array'], root as Name);
    let kinds = ANYTHING;
    for (const [index, step] of path.entries()) {
      if (step.kind !== 'name') this.#expect(step, ['number'], names);
      key += step.kind === 'name' ? `.${step.text}` : '[]';
      const next = path[index + 1];
      const needed: Kinds = next ? [next.kind === 'name' ? 'message' : 'array'] : wanted;
      const place = next && step.kind === 'name' ? { start: node.start, end: step.end } : node;
      kinds = this.#narrow(this.#fields.get(key) ?? ANYTHING, needed, place, 'is used elsewhere as');
      this.#fields.set(key, kinds);
    }
    this.#keys.set(node, key);
    return kinds;
  }

  #unknown(name: Name, { aliases, variables }: Names): Kinds {
    if (!this.#isAlias(name)) {
      const hint = suggest(name.text, [...aliases.keys(), ...variables.keys()]);
      return this.#refuse(
        `nothing is named ${quote(name.text)}`,
        name,
        hint ?? `name a message with "as ${name.text}"`,
      );
    }
    const hint = 'a name from "after" is visible in all other events, and one from the left of a pattern on its right';
    return this.#refuse(`the name ${quote(name.text)} is not visible here`, name, hint);
  }
}
