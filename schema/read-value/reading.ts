// The state of one reading of a value: where it has got to, and how it reports mistakes.
import { isNode, type Node } from '../../source/yaml/nodes.ts';
import type { DiagnosticCode, Problems } from '../../source/diagnostics/problems.ts';
import { conceal, isConcealed, type Range } from '../../source/source-file.ts';
import { pathStep } from '../print/describe.ts';
import { itemsOf, rangeOf, scalarOf, writtenStep, type Raw } from './raw.ts';
import { describeScalar, type Refusal } from './read-scalar.ts';
import { holdsSecret } from '../secrets.ts';
import type { Property, Type } from '../types.ts';
import type { Key, Value } from '../value.ts';

const MOST_ERRORS = 50;

/** A node whose value is only known later, and what its place asks of it. */
export interface Hole {
  readonly node: Node;
  readonly type: Type;
  readonly subject: string;
  readonly secret: boolean;
}

export interface ReadOptions {
  readonly problems: Problems;
  /** What messages call the value, such as `input`. */
  readonly subject: string;
  /** Where to report mistakes that have no closer place. */
  readonly range?: Range | undefined;
  /** Takes over each tagged node, and each list or map under `any`. The result is then good only as a verdict. */
  readonly onHole?: (hole: Hole) => void;
  readonly ignoreUnknownKeys?: boolean;
  /** Checks defaults but leaves them out, for a plugin to fill in. */
  readonly omitDefaults?: boolean;
}

export abstract class Reading {
  readonly options: ReadOptions;
  readonly path: (Key | number | undefined)[] = [];
  /** The key, or else the nearest known place, of the value being read. */
  owner: Range | undefined;
  insideSecret = false;
  errorCount = 0;
  holeCount = 0;
  /** The defaults read so far; `undefined` for one that is faulty or still being read. */
  readonly defaults = new Map<Property, Value | undefined>();

  constructor(options: ReadOptions, owner: Range | undefined) {
    this.options = options;
    this.owner = owner;
  }

  /** Gives `undefined` once it has reported why. */
  abstract read(type: Type, raw: Raw): Value | undefined;

  readAt(step: Key | number, place: Range | undefined, type: Type, raw: Raw): Value | undefined {
    const { owner } = this;
    this.owner = place ?? owner;
    this.path.push(writtenStep(step, raw));
    const value = this.read(type, raw);
    this.path.pop();
    this.owner = owner;
    return value;
  }

  subject(...more: Key[]): string {
    const steps = [...this.path, ...more].filter((step) => step !== undefined).map(pathStep);
    if (steps.length > 12) steps.splice(6, steps.length - 10, '…');
    return this.options.subject + steps.join('');
  }

  get isSaturated(): boolean {
    return this.errorCount > MOST_ERRORS;
  }

  error(code: DiagnosticCode, message: string, range?: Range, hint?: string): undefined {
    const { problems, subject } = this.options;
    if (this.errorCount < MOST_ERRORS) problems.error(code, message, range ?? this.owner, hint);
    if (this.errorCount === MOST_ERRORS) {
      problems.error(
        'limit',
        `${subject} has more mistakes; only the first ${MOST_ERRORS} are shown`,
        range ?? this.owner,
      );
    }
    this.errorCount++;
    return undefined;
  }

  /** Reports "X must be …, not Y". A value that may be a secret is not shown. */
  refuse(refusal: Refusal, raw: Raw, type: Type, found?: string): undefined {
    const range = rangeOf(raw);
    const mayBeSecret = holdsSecret(type) || (range !== undefined && isConcealed(range));
    if (this.insideSecret || (mayBeSecret && scalarOf(raw) !== undefined)) {
      this.conceal(raw);
      return this.error('invalid-value', `${this.subject()} ${refusal.rule}`, range);
    }
    const scalar = scalarOf(raw);
    const isBlank = scalar === '' && range && range.start === range.end;
    if (isBlank)
      return this.error(
        'invalid-value',
        `${this.subject()} ${refusal.rule}, but has no value`,
        undefined,
        refusal.hint,
      );
    found ??= scalar !== undefined ? describeScalar(scalar) : raw === null ? 'null' : itemsOf(raw) ? 'a list' : 'a map';
    if (scalar === undefined && holdsSecret(type)) this.conceal(raw);
    return this.error('invalid-value', `${this.subject()} ${refusal.rule}, not ${found}`, range, refusal.hint);
  }

  conceal(raw: Raw): void {
    // An expression is no secret, though its value may be.
    if (isNode(raw) && !raw.tag) conceal(raw);
  }
}
