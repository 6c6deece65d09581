// Follows one requirement through a trace: cuts the trace into the stretches of its scope, and has each one judged.
import { fieldsOf, referencesIn, selectorsOf } from '../hpl/ast.ts';
import type { Requirement } from '../hpl/index.ts';
import type { Channel, Message } from '../message.ts';
import { Conditions, MessageError, type Evaluate } from './conditions.ts';
import type { Constants } from './fields.ts';
import { linkOf } from './link.ts';
import { PATTERNS, type Pattern, type Rules, type Stretch, type Violation } from './patterns.ts';

/** What a monitor has found. */
export interface Finding {
  /** The first of either. Nothing is judged after it. */
  failure: (Violation & { readonly stretch: Stretch }) | MessageError | undefined;
  stretches: number;
  /** How many messages in the stretches matched the pattern's first event, those after a violation too. */
  matched: number;
  /** For `some`, the first message that met it. */
  witness: Message | undefined;
  /** For `causes`, the duties that still had time at the end. */
  open: number | undefined;
  hasReadNull: boolean;
}

export class Monitor {
  readonly requirement: Requirement;
  /** The paths of the fields that the requirement reads, for each of its topics. */
  readonly fields = new Map<string, string[][]>();
  readonly finding: Finding = {
    failure: undefined,
    stretches: 0,
    matched: 0,
    witness: undefined,
    open: undefined,
    hasReadNull: false,
  };
  readonly #conditions: Conditions;
  readonly #opens: Evaluate<boolean>;
  readonly #closes: Evaluate<boolean>;
  readonly #isFirst: Evaluate<boolean>;
  readonly #rules: Rules;
  readonly #checkedChannels = new Set<Channel>();
  #current: { readonly stretch: Stretch; readonly pattern: Pattern } | undefined;
  #isBroken = false;

  /** `start` is the time at which the trace begins. */
  constructor(requirement: Requirement, constants: Constants, start: bigint) {
    const { after, until, first, second, within } = requirement;
    const conditions = new Conditions(requirement, constants);
    this.requirement = requirement;
    this.#conditions = conditions;
    [this.#opens, this.#closes, this.#isFirst] = [
      conditions.test(after),
      conditions.test(until),
      conditions.test(first),
    ];
    this.#rules = {
      within,
      second: conditions.test(second),
      secondTopics: new Set(second?.map(({ topic }) => topic)),
      link: linkOf(requirement, conditions),
    };
    const selectors = selectorsOf(requirement);
    for (const { topic } of selectors) this.fields.set(topic, []);
    for (const owner of selectors) {
      for (const reference of referencesIn(owner.condition)) {
        const source = conditions.sourceOf(reference, owner);
        if (source) this.fields.get(source.topic)?.push(fieldsOf(reference));
      }
    }
    if (!after) this.#open({ start, after: undefined });
  }

  /** Takes the messages of the requirement's topics, in order. If it gives false, it needs the same message again. */
  see(message: Message): boolean {
    if (this.#isBroken) return true;
    try {
      this.advance(message.time);
      this.#checkFields(message);
      return this.#conditions.pacer.attempt(() => this.#judge(message));
    } catch (error) {
      if (!(error instanceof MessageError)) throw error;
      this.finding.failure ??= error;
      return (this.#isBroken = true);
    }
  }

  /** Says that no message is to come from before `now`. */
  advance(now: bigint): void {
    this.#consult((pattern) => pattern.advance?.(now));
  }

  end(time: bigint): Finding {
    this.advance(time);
    if (this.requirement.pattern === 'causes' && !this.finding.failure) {
      this.finding.open = this.#current?.pattern.open ?? 0;
    }
    this.#close('end');
    this.finding.hasReadNull = this.#conditions.hasReadNull;
    return this.finding;
  }

  /** A misspelt field is told even if it stands behind an `and` or in a scope that this trace never gets to. */
  #checkFields(message: Message): void {
    const { channel } = message;
    if (!channel.hasFixedFields || this.#checkedChannels.has(channel)) return;
    this.#checkedChannels.add(channel);
    for (const path of this.fields.get(channel.topic) ?? []) this.#conditions.requireFields(message, path);
  }

  /** Any test may pause this method, which is then started again. So no state changes before the last test. */
  #judge(message: Message): void {
    const frame = { self: message, after: this.#current?.stretch.after };
    if (!this.#current) {
      if (this.#opens(frame)) this.#open({ start: message.time, after: message });
    } else if (this.#closes(frame)) {
      this.#close(message);
    } else {
      const isFirst = this.#isFirst(frame);
      this.#consult((pattern) => pattern.see(message, isFirst));
      if (isFirst) this.finding.matched++;
    }
  }

  #open(stretch: Stretch): void {
    this.finding.stretches++;
    this.#current = { stretch, pattern: PATTERNS[this.requirement.pattern](this.#rules, stretch) };
  }

  #close(cutoff: Message | 'end'): void {
    this.#consult((pattern) => pattern.close?.(cutoff));
    this.finding.witness ??= this.#current?.pattern.witness;
    this.#current = undefined;
  }

  #consult(ask: (pattern: Pattern) => Violation | undefined): void {
    if (!this.#current || this.finding.failure) return;
    const violation = ask(this.#current.pattern);
    if (violation) this.finding.failure = { ...violation, stretch: this.#current.stretch };
  }
}
