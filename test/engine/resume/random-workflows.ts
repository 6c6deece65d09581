// Random workflows with every tag, loops, services, `stop_if` and clean-up, for the plugin of `World`.
import fc from 'fast-check';
import { act } from '../../support/world.ts';

const TAGS = ['expr', 'wait-optional', 'soft-optional', 'oneof', 'ordisabled', 'wait_for', 'needs'];
const often = (usual, ...others) => fc.oneof({ arbitrary: fc.constant(usual), weight: 2 }, fc.constantFrom(...others));

function stepsOf(depth, fates) {
  const common = {
    uses: fc.array(fc.record({ tag: fc.constantFrom(...TAGS), step: fc.nat(9), rival: fc.nat(9) }), { maxLength: 2 }),
    companion: often(undefined, 'service', 'restarted service', 'stop_if'),
    isOptional: often(false, true),
  };
  const work = fc.record({
    ...common,
    does: often('success', ...fates),
    reads: fc.constantFrom('none', 'input.a', 'input.b', 'item'),
    turns: fc.nat(6),
    undo: often('plain', 'in a loop', 'checked'),
  });
  if (depth === 0) return fc.array(work, { minLength: 1, maxLength: 2 });
  const loop = fc.record({
    ...common,
    over: fc.constantFrom('items', 'items', 'repeat'),
    parallelism: fc.constantFrom(1, 3),
    body: fc.oneof({ arbitrary: stepsOf(0, fates), weight: 4 }, stepsOf(depth - 1, fates)),
  });
  return fc.array(fc.oneof({ arbitrary: work, weight: 3 }, loop), { minLength: 1, maxLength: 2 + depth });
}

/** `fates` are what steps may do besides succeed. */
export function workflows({ fates, withRaces = false }) {
  return stepsOf(2, fates).map((unnamed) => {
    const steps = named(unnamed, 's', []);
    const text = write(steps, withRaces);
    return { steps, text, [fc.toStringMethod]: () => text };
  });
}

export const inputs = fc.record({
  a: often('x', 'y'),
  b: often('x', 'y'),
  on: often(true, false),
  rounds: often(2, 1, 3),
  items: often(['p', 'q'], ['q', 'p'], ['p', 'p'], ['p', 'q', 'p'], ['r', 'q']),
});

/** Gives each step an ID, and points its `uses` at earlier steps, of its own workflow or of one around it. */
function named(steps, prefix, outer) {
  const visible = [...outer];
  return steps.map((step, index) => {
    const id = `${prefix}${index}`;
    const pick = (number) => visible[number % visible.length];
    const uses = visible.length
      ? step.uses.map((use) => ({ ...use, step: pick(use.step), rival: pick(use.rival) }))
      : [];
    const result = { ...step, id, uses, body: step.body && named(step.body, `${id}s`, visible) };
    visible.push(result);
    return result;
  });
}

function textOf({ id, body }, output = 'success') {
  return body ? `$.steps.${id}.outputs.success.data[*].text` : `$.steps.${id}.outputs.${output}.text`;
}

/** Without races, what a step is given does not depend on timing. */
function writeUse({ tag, step, rival }, withRaces) {
  const branch = (path) => `{value: !expr "${path}"}`;
  const other = withRaces ? textOf(rival) : step.body ? `$.steps.${step.id}.failed` : textOf(step, 'error');
  if (tag === 'oneof')
    return { given: `!oneof {discriminator: d, one_of: {a: ${branch(textOf(step))}, b: ${branch(other)}}}` };
  if (tag === 'needs') return { needs: step.id };
  if (tag === 'wait_for') return { wait: `!expr $.steps.${step.id}.outputs` };
  if (tag === 'ordisabled') return { wait: `!ordisabled $.steps.${step.id}.outputs.success` };
  const value = `!${tag} "${textOf(step)}"`;
  return tag === 'soft-optional' && !withRaces ? { wait: value } : { given: value };
}

function writeStep(step, { item, withRaces }) {
  const { id, companion, does, body } = step;
  const uses = step.uses.map((use) => writeUse(use, withRaces));
  const entries = (...keys) =>
    uses.flatMap((use, at) => keys.flatMap((key) => (use[key] ? [`u${at}: ${use[key]}`] : [])));
  const waits = body ? entries('wait', 'given') : entries('wait');
  if (companion === 'stop_if') waits.push(`monitor: !expr $.steps.${id}m.starting.started`);
  const needs = [...new Set(uses.flatMap((use) => use.needs ?? []))];
  const keys = [
    waits.length > 0 && `wait_for: {${waits}}`,
    needs.length > 0 && `needs: [${needs}]`,
    companion?.endsWith('service') && `services: [${id}m]`,
    step.isOptional && 'enabled: !expr $.input.on',
  ].filter(Boolean);
  if (body) {
    const over = step.over === 'items' ? 'items: !expr $.input.items' : 'repeat: !expr $.input.rounds';
    const inner = writeBody(body, { item: step.over === 'items' ? '$.item' : 'toString($.repeat)', withRaces });
    return `{${[over, `parallelism: ${step.parallelism}`, ...keys, ...inner].join(', ')}}`;
  }
  const read = { none: undefined, item }[step.reads] ?? (step.reads.startsWith('input') && `$.${step.reads}`);
  const given = [...entries('given'), ...(read ? [`read: !expr "${read}"`] : [])];
  // The same step of another item may be running too, so only the top workflow looks at the world.
  const sees = item ? [] : [`${id}m`, ...step.uses.filter(({ tag }) => tag === 'expr').map((use) => use.step.id)];
  return act(`name: ${id}, does: ${does}, turns: ${step.turns}, sees: [${sees}], given: {${given}}`, keys.join(', '));
}

function writeCompanion({ id, companion }) {
  const ended = `{ended: !wait-optional $.steps.${id}.outputs}`;
  const keys = { service: '', 'restarted service': 'resume: restart', stop_if: `stop_if: ${ended}` };
  return companion ? [`${id}m: ${act(`name: ${id}m, does: linger`, keys[companion])}`] : [];
}

function writeUndo({ id, undo }) {
  const work = (keys) => act(`name: ${id}u, does: undo, given: ${id}`, keys);
  if (undo === 'in a loop') return [`${id}u: {undoes: ${id}, repeat: 1, steps: {${id}w: ${work('')}}}`];
  const check = `${id}c: ${act(`name: ${id}c`, `needs: [${id}u]`)}`;
  return [`${id}u: ${work(`undoes: ${id}`)}`, ...(undo === 'checked' ? [check] : [])];
}

function writeBody(steps, place) {
  const all = steps.flatMap((step) => [`${step.id}: ${writeStep(step, place)}`, ...writeCompanion(step)]);
  const undos = steps.filter(({ does }) => does === 'inject').flatMap(writeUndo);
  const ids = steps.flatMap(({ id, companion }) => (companion ? [id, `${id}m`] : [id]));
  const outputs = ids.map((id) => `${id}: !wait-optional $.steps.${id}.outputs`);
  const texts = steps.map((step) => `${step.id}: !wait-optional "${textOf(step)}"`);
  return [
    `steps: {\n  ${all.join(',\n  ')}}`,
    ...(undos.length > 0 ? [`finally: {${undos.join(', ')}}`] : []),
    `outputs: {success: {text: {${texts.join(', ')}}, ${outputs.join(', ')}}}`,
  ];
}

function write(steps, withRaces): string {
  const input = 'input: {a: string, b: string, on: bool, rounds: integer, items: {type: list, items: string}}';
  return `{${[input, ...writeBody(steps, { withRaces })].join(',\n ')}}`;
}
