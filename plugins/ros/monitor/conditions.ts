// Turns a requirement's conditions into closures, once, so that testing a message walks no tree.
import { grouped } from '../../../util/wording.ts';
import { written } from '../hpl/ast.ts';
import type { Binary, Call, Event, Expression, Quantifier, Range, Reference, Selector } from '../hpl/ast.ts';
import { FUNCTIONS, type HplFunction } from '../hpl/functions.ts';
import type { Requirement } from '../hpl/index.ts';
import { areEqual, ARITHMETIC, clash, EvaluationError, isArray, isNumeric } from '../hpl/values.ts';
import { KIND_NAMES, kindOf, type Numeric } from '../hpl/values.ts';
import type { Message } from '../message.ts';
import { asArray, asArrayOrText, readField, readFieldOrConstant, readItem, type Constants } from './fields.ts';
import { Pacer } from './pacer.ts';

const LONGEST_RANGE = 10_000_000;

/** The messages that a condition may read. */
export interface Frame {
  /** The one that is being tested. */
  readonly self: Message;
  /** The one that opened the stretch. */
  readonly after?: Message | undefined;
  /** The one that matched the pattern's first event. */
  readonly first?: Message | undefined;
}

export type Role = keyof Frame;
export type Evaluate<T = unknown> = (frame: Frame) => T;

/** An evaluation that failed, and the message to blame. */
export class MessageError extends Error {
  readonly culprit: Message;

  constructor(message: string, culprit: Message) {
    super(message);
    this.culprit = culprit;
  }
}

function blaming(message: Message, error: unknown): unknown {
  return error instanceof EvaluationError ? new MessageError(error.message, message) : error;
}

const ORDERS = {
  '<': (a: Numeric, b: Numeric) => a < b,
  '<=': (a: Numeric, b: Numeric) => a <= b,
  '>': (a: Numeric, b: Numeric) => a > b,
  '>=': (a: Numeric, b: Numeric) => a >= b,
};

export class Conditions {
  /** Whether a condition has read JSON's `null`, and taken it for NaN. */
  hasReadNull = false;
  readonly pacer = new Pacer();
  readonly #requirement: Requirement;
  readonly #constants: Constants;
  /** The present value of each quantified name. */
  readonly #variables = new Map<string, unknown>();

  constructor(requirement: Requirement, constants: Constants) {
    this.#requirement = requirement;
    this.#constants = constants;
  }

  /** Which message a reference in the condition of `owner` reads. Nothing for a quantified name. */
  sourceOf({ root }: Reference, owner: Selector): { role: Role; topic: string } | undefined {
    if (!root || root.text === owner.alias?.text) return { role: 'self', topic: owner.topic };
    for (const role of ['after', 'first'] as const) {
      const named = this.#requirement[role]?.find(({ alias }) => alias?.text === root.text);
      if (named) return { role, topic: named.topic };
    }
    return undefined;
  }

  /** The test throws a `MessageError` where it cannot decide. */
  test(event: Event | undefined): Evaluate<boolean> {
    const tests = new Map(
      event?.map((each) => [each.topic, each.condition ? this.#truth(each.condition, each) : () => true]),
    );
    return (frame) => {
      const test = tests.get(frame.self.channel.topic);
      try {
        // One message may be tested against many earlier ones, so there can be a pause after each test.
        return test !== undefined && this.pacer.some(1, () => test(frame));
      } catch (error) {
        throw blaming(frame.self, error);
      }
    };
  }

  /** Throws a `MessageError` if the message lacks a field on this path. */
  requireFields(message: Message, [first, ...rest]: readonly string[]): void {
    try {
      let value = first === undefined || readFieldOrConstant(message, first, 'it', this.#constants);
      rest.forEach((name, index) => (value = readField(value, name, [first, ...rest.slice(0, index)].join('.'))));
    } catch (error) {
      throw blaming(message, error);
    }
  }

  compile(node: Expression, owner: Selector): Evaluate {
    switch (node.kind) {
      case 'literal':
        return () => node.value;
      case 'not': {
        const operand = this.#truth(node.operand, owner);
        return (frame) => !operand(frame);
      }
      case 'negative': {
        const operand = this.#number(node.operand, owner);
        return (frame) => -operand(frame);
      }
      case 'set': {
        const members = node.members.map((member) => this.compile(member, owner));
        return (frame) => members.map((member) => member(frame));
      }
      case 'range':
        return this.#wholeNumbers(node, owner);
      case 'reference':
        return this.#reference(node, owner);
      case 'binary':
        return this.#binary(node, owner);
      case 'call':
        return this.#call(node, owner);
      case 'forall':
      case 'exists':
        return this.#quantifier(node, owner);
    }
  }

  #checked<T>(node: Expression, owner: Selector, is: (value: unknown) => value is T, wanted: string): Evaluate<T> {
    const evaluate = this.compile(node, owner);
    return (frame) => {
      const value = evaluate(frame);
      return is(value) ? value : clash(written(this.#requirement.source, node), value, wanted);
    };
  }

  #truth(node: Expression, owner: Selector): Evaluate<boolean> {
    return this.#checked(node, owner, (value) => typeof value === 'boolean', KIND_NAMES.truth);
  }

  #number(node: Expression, owner: Selector): Evaluate<Numeric> {
    return this.#checked(node, owner, isNumeric, KIND_NAMES.number);
  }

  #array(node: Expression, owner: Selector): Evaluate<ArrayLike<unknown>> {
    return this.#checked(node, owner, isArray, KIND_NAMES.array);
  }

  #orNaN(value: unknown): unknown {
    if (value !== null) return value;
    this.hasReadNull = true;
    return NaN;
  }

  #binary({ operator, left, right }: Binary, owner: Selector): Evaluate {
    switch (operator) {
      case 'and':
      case 'or':
      case 'implies':
      case 'iff': {
        const [a, b] = [this.#truth(left, owner), this.#truth(right, owner)];
        if (operator === 'and') return (frame) => a(frame) && b(frame);
        if (operator === 'or') return (frame) => a(frame) || b(frame);
        return operator === 'iff' ? (frame) => a(frame) === b(frame) : (frame) => !a(frame) || b(frame);
      }
      case '=':
      case '!=': {
        const [a, b] = [this.compile(left, owner), this.compile(right, owner)];
        return (frame) => areEqual(a(frame), b(frame)) === (operator === '=');
      }
      case 'in':
        return right.kind === 'range' ? this.#inRange(left, right, owner) : this.#among(left, right, owner);
      default: {
        const [a, b] = [this.#number(left, owner), this.#number(right, owner)];
        const apply = { ...ORDERS, ...ARITHMETIC }[operator];
        return (frame) => apply(a(frame), b(frame));
      }
    }
  }

  #inRange(node: Expression, range: Range, owner: Selector): Evaluate<boolean> {
    const [value, from, to] = [
      this.#number(node, owner),
      this.#number(range.from, owner),
      this.#number(range.to, owner),
    ];
    const [isAbove, isBelow] = [ORDERS[range.excludesFrom ? '>' : '>='], ORDERS[range.excludesTo ? '<' : '<=']];
    return (frame) => {
      const [number, low, high] = [value(frame), from(frame), to(frame)];
      return isAbove(number, low) && isBelow(number, high);
    };
  }

  #among(node: Expression, group: Expression, owner: Selector): Evaluate<boolean> {
    const [value, members] = [this.compile(node, owner), this.#array(group, owner)];
    return (frame) => {
      const wanted = value(frame);
      return Array.prototype.some.call(members(frame), (member) => areEqual(wanted, this.#orNaN(member)));
    };
  }

  #wholeNumbers(range: Range, owner: Selector): Evaluate<ArrayLike<number>> {
    const [from, to] = [this.#number(range.from, owner), this.#number(range.to, owner)];
    return (frame) => {
      const [low, high] = [Number(from(frame)), Number(to(frame))];
      const first = range.excludesFrom ? Math.floor(low) + 1 : Math.ceil(low);
      const last = range.excludesTo ? Math.ceil(high) - 1 : Math.floor(high);
      if (last - first < LONGEST_RANGE) return new Float64Array(Math.max(0, last - first + 1)).map((_, n) => first + n);
      throw new EvaluationError(`[${low} to ${high}] is not within the limit of ${grouped(LONGEST_RANGE)} numbers`);
    };
  }

  #quantifier({ kind, variable, group, body }: Quantifier, owner: Selector): Evaluate<boolean> {
    const [members, holds] = [this.#array(group, owner), this.#truth(body, owner)];
    const takesIndices = group.kind === 'reference';
    const decisive = kind === 'exists';
    return (frame) => {
      const all = members(frame);
      const isDecided = this.pacer.some(all.length, (index) => {
        this.#variables.set(variable.text, takesIndices ? index : all[index]);
        return holds(frame) === decisive;
      });
      return isDecided === decisive;
    };
  }

  #call({ name, argument }: Call, owner: Selector): Evaluate {
    const { takes, call } = FUNCTIONS.get(name.text) as HplFunction;
    const isMeasured = name.text === 'len' && argument.kind === 'reference';
    const evaluate = isMeasured ? this.#reference(argument, owner, asArrayOrText) : this.compile(argument, owner);
    const subject = `the argument of ${name.text}`;
    const wanted = takes.map((kind) => KIND_NAMES[kind]).join(' or ');
    return (frame) => {
      const value = evaluate(frame);
      if (!takes.includes(kindOf(value))) clash(subject, value, wanted);
      const hasNulls = name.text !== 'len' && Array.isArray(value) && value.includes(null);
      return call((hasNulls ? value.map((member) => this.#orNaN(member)) : value) as never);
    };
  }

  /** `convert` may decode the value, for which it gets the name of the last field. */
  #reference(node: Reference, owner: Selector, convert?: typeof asArray): Evaluate {
    const { root, path } = node;
    const source = this.sourceOf(node, owner);
    if (!source) return () => this.#variables.get(root?.text ?? '');
    let [subject, field] = [root ? `@${root.text}` : '', ''];
    const steps = path.map((step, position): ((value: unknown, message: Message, frame: Frame) => unknown) => {
      const [parent, parentField] = [subject, field];
      if (step.kind !== 'name') {
        subject += `[${written(this.#requirement.source, step)}]`;
        const index = this.compile(step, owner);
        return (value, { channel }, frame) => readItem(asArray(value, parentField, channel), index(frame), parent);
      }
      [subject, field] = [parent ? `${parent}.${step.text}` : step.text, step.text];
      if (position > 0) return (value) => readField(value, step.text, parent);
      return (_, message) => readFieldOrConstant(message, step.text, 'it', this.#constants);
    });
    const finish = this.#requirement.arrays.has(node) ? asArray : convert;
    return (frame) => {
      const message = frame[source.role];
      if (message?.channel.topic !== source.topic) {
        throw new EvaluationError(`@${root?.text} names a message on ${source.topic}, but another alternative came`);
      }
      try {
        let value = message.data;
        for (const step of steps) value = step(value, message, frame);
        return this.#orNaN(finish ? finish(value, field, message.channel) : value);
      } catch (error) {
        throw blaming(message, error);
      }
    };
  }
}
