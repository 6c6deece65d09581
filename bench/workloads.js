// The container workloads. `target` is the most that we may take, as a share of the Go engine's time.
// A short one gets more rounds, since the machine's noise weighs more in it.
import { range, success, workflow } from './files.js';
import { IMAGE } from './floor.js';

function step(id, name, input, ...more) {
  const keys = [`plugin: {deployment_type: image, src: "${IMAGE}"}`, `step: ${name}`, 'input:', `  ${input}`, ...more];
  return [`${id}:`, ...keys.map((line) => `  ${line}`)];
}

const message = (id, field = 'message') => `!expr $.steps.${id}.outputs.success.${field}`;
const greeted = (times) => `${'Hello, '.repeat(times)}Ada${'!'.repeat(times)}`;

function chain(length, lastField) {
  const steps = range(length).flatMap((at) => step(`s${at}`, 'greet', `name: ${at ? message(`s${at - 1}`) : 'Ada'}`));
  return {
    files: { 'workflow.yaml': workflow({ steps, output: [`text: ${message(`s${length - 1}`, lastField)}`] }) },
    expected: { stdout: success([`text: ${greeted(length)}`]) },
    async floor(call) {
      let name = 'Ada';
      for (let at = 0; at < length; at++) name = (await call('greet', { name })).message;
    },
  };
}

const FAN = range(20).map((at) => `s${String(at).padStart(2, '0')}`);
const GUESTS = range(40).map((at) => `guest${at}`);
const ROWS = 100_000;

function loop(...more) {
  const items = GUESTS.map((name) => `{name: ${name}}`).join(', ');
  return {
    'workflow.yaml': workflow({
      steps: [`loop: {kind: foreach, workflow: item.yaml, parallelism: 4, items: [${items}]}`],
      output: [`all: ${message('loop', 'data')}`],
    }),
    'item.yaml': workflow({
      properties: '{name: {type: {type_id: string}}}',
      steps: step('greet', 'greet', 'name: !expr $.input.name', ...more),
      output: [`text: ${message('greet')}`],
    }),
  };
}

export const WORKLOADS = {
  hello: { ...chain(1), target: 0.55, isShort: true },
  chain10: { ...chain(10), target: 0.33 },
  fan20: {
    files: {
      'workflow.yaml': workflow({
        steps: FAN.flatMap((id) => step(id, 'greet', 'name: Ada')),
        output: FAN.map((id) => `${id}: ${message(id)}`),
      }),
    },
    expected: { stdout: success(FAN.map((id) => `${id}: ${greeted(1)}`)) },
    floor: (call) => Promise.all(FAN.map(() => call('greet', { name: 'Ada' }))),
    target: 0.45,
  },
  loop40: {
    files: loop(),
    expected: { stdout: success(['all:', ...GUESTS.map((name) => `    - text: Hello, ${name}!`)]) },
    floor(call) {
      const queue = GUESTS.values();
      const work = async () => {
        for (const name of queue) await call('greet', { name });
      };
      return Promise.all(range(4).map(work));
    },
    target: 0.85,
    // The Go engine has no such key, so this is compared with its plain loop.
    variant: { name: 'loop40 with reuse', files: loop('reuse: true'), target: 0.15 },
  },
  rows100k: {
    files: {
      'workflow.yaml': workflow({
        steps: step('table', 'rows', `count: ${ROWS}`),
        output: [`table: !expr $.steps.table.outputs.success`],
      }),
    },
    expected: {
      stdout: success([
        'table:',
        '    rows:',
        ...range(ROWS).flatMap((at) => [
          `        - index: ${at}`,
          `          label: row-${at}`,
          `          value: ${(at / 2).toFixed(1)}`,
        ]),
      ]),
    },
    floor: (call) => call('rows', { count: ROWS }),
    target: 0.45,
  },
  typo10: {
    files: chain(10, 'mesage').files,
    expected: { code: 1, stderr: 'mesage' },
    target: 0.05,
    targetIsWarm: true,
  },
};
