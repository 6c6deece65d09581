// A small workflow's `$`, as a type and as a value.
import { compileExpression, EvaluationError, standardFunctions } from '../../expr/index.ts';
import * as t from '../../schema/declare.ts';
import { fromPlain } from '../../schema/plain.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { BYTES } from '../../schema/units.ts';

const success = t.object('Greeting', { message: t.string(), 'exit-code': t.integer() });
const outputs = t.object('outputs', { success, error: t.object('Error', {}) }, { memberNoun: 'output' });
const step = t.object('step', { outputs }, { memberNoun: 'stage' });
const steps = t.object('steps', { greet: step, 'my-step': step, 'run-2': step, lost: UNKNOWN }, { memberNoun: 'step' });

const input = t.object('Input', {
  name: t.string(),
  count: t.integer({ min: 0n, max: 9n }),
  size: t.integer({ units: BYTES }),
  ratio: t.float(),
  flag: t.bool(),
  colour: t.enumOf(['red', 'green']),
  note: t.optional(t.string()),
  names: t.list(t.string()),
  scores: t.map(t.string(), t.integer()),
  ports: t.map(t.integer(), t.string()),
  box: t.object('Box', { width: t.float() }),
  shape: t.oneOf('kind', { dot: t.object('Dot', {}) }),
  loose: t.any(),
  runs: t.list(
    t.object('Run', { op: t.string(), ms: t.float(), laps: t.list(t.integer()), tag: t.optional(t.string()) }),
  ),
});

export const environment = {
  root: t.object('root', { input, steps }),
  functions: standardFunctions({ contextFolder: '.', env: {} }),
};

export function rootValue(inputValue = {}, stepsValue = {}) {
  return fromPlain({ input: inputValue, steps: stepsValue }, 'exact');
}

export function compile(text, overrides = {}) {
  return compileExpression(text, { ...environment, ...overrides });
}

export function evaluate(text, root = rootValue(), overrides = {}) {
  const { expression, mistakes } = compile(text, overrides);
  expect(mistakes).toEqual([]);
  return expression.evaluate(root);
}

/** The text with a range set off by ‹ and ›. */
export function marked(text, { start, end }) {
  return `${text.slice(0, start)}‹${text.slice(start, end)}›${text.slice(end)}`;
}

export function unmarked(text) {
  return text.replace(/[‹›]/g, '');
}

export function failureOf(text, root, overrides) {
  try {
    return { value: evaluate(text, root, overrides) };
  } catch (error) {
    if (!(error instanceof EvaluationError)) throw error;
    return { at: marked(text, error), message: error.message, absent: error.absent };
  }
}
