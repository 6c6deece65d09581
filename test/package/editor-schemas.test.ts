import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv/dist/2020.js';
import { parse } from 'yaml';
import { blocksOf } from '../docs/blocks.ts';

const ajv = new Ajv({ strictTypes: true, strictTuples: true, allowUnionTypes: true, allErrors: true });
const read = (path) => readFileSync(path, 'utf8');
const [workflow, config] = ['workflow', 'config'].map((name) =>
  ajv.compile(JSON.parse(read(`dist/schemas/${name}.json`))),
);

/** An editor sees a tagged value as the value alone. */
function complaints(validate, text) {
  const data = parse(text, { logLevel: 'silent', merge: true, uniqueKeys: false }) ?? {};
  return validate(data) ? [] : validate.errors.map(({ instancePath, message }) => `${instancePath} ${message}`.trim());
}

const isWorkflow = (text) => /^\W*steps"?:/m.test(text);
const filesIn = (folder, ending) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => [name, read(`${folder}/${name}`)]);

test.each(filesIn('workflows', '.yaml').filter(([name, text]) => isWorkflow(text) || name.includes('config')))(
  'the example %s fits',
  (_name, text) => expect(complaints(isWorkflow(text) ? workflow : config, text)).toEqual([]),
);

test('every workflow and config of a conformance case that succeeds fits', () => {
  const files = filesIn('test/conformance/cases/workflows', '.yaml')
    .flatMap(([, text]) => parse(text))
    .filter(({ expect: { exit } }) => exit === 0 || exit === 2)
    .flatMap(({ name, files = {} }) => Object.entries<string>(files).map(([file, text]) => ({ name, file, text })))
    .filter(({ file, text }) => isWorkflow(text) || file.includes('config'));
  const misfits = files
    .map(({ name, file, text }) => [name, file, ...complaints(isWorkflow(text) ? workflow : config, text).slice(0, 3)])
    .filter((lines) => lines.length > 2);
  expect(files.length).toBeGreaterThan(50);
  expect(misfits).toEqual([]);
});

test.each(filesIn('docs', '.md').filter(([, page]) => page.includes('```yaml config')))(
  'the configs of docs/%s fit',
  (_name, page) => {
    const configs = blocksOf(page).filter(({ info }) => info === 'yaml config');
    expect(configs.flatMap(({ text }) => complaints(config, text))).toEqual([]);
  },
);

const PLUGIN = 'plugin: {deployment_type: image, src: a}, input: {}';

function workflowWith({
  step = `{${PLUGIN}}`,
  id = 'a',
  type = '{type_id: string}',
  rest = 'outputs: {success: 1}',
  input = `{root: I, objects: {I: {id: I, properties: {p: {type: ${type}}}}}}`,
}) {
  return `version: v0.2.0\ninput: ${input}\nsteps: {${id}: ${step}}\n${rest}`;
}

const STRAY = 'must NOT have additional properties';
const NOT_LISTED = 'must be equal to one of the allowed values';
const TYPE = '/input/objects/I/properties/p/type';

test('a field may be an expression', () => {
  const step = `{${PLUGIN}, enabled: !expr $.input.p, deploy: !expr $.input.p, retry: {attempts: !expr $.input.p}}`;
  expect(complaints(workflow, workflowWith({ step }))).toEqual([]);
});

test('a loop in place, and the file, may have metrics and steps that clean up', () => {
  const body = `finally: {c: {kind: dummy, name: x, undoes: b, timeout: 1m}}, metrics: {m: !expr $.repeat}`;
  const step = `{repeat: !expr $.input.p, steps: {b: {workflow: b.yaml}}, ${body}}`;
  const rest = 'finally: {d: {image: a, undoes: a}}\nmetrics: {n: {value: 1, max: !expr $.input.p, tolerance: 0}}';
  expect(complaints(workflow, workflowWith({ step, rest }))).toEqual([]);
});

test.each([
  [{ step: `{${PLUGIN}, wait_fro: 1}` }, `/steps/a ${STRAY}`],
  [{ step: '{input: {}}' }, "/steps/a must have required property 'plugin'"],
  [{ step: '{plugin: [a]}' }, '/steps/a/plugin must be string,object'],
  [{ step: '{plugin: {podman: a}}' }, `/steps/a/plugin ${STRAY}`],
  [{ step: '{plugin: {src: a}}' }, "/steps/a/plugin must have required property 'deployment_type'"],
  [{ step: '{image: a, run: b, command: [c]}' }, '/steps/a must NOT be valid'],
  [{ step: '{image: a, script: b}' }, `/steps/a ${STRAY}`],
  [{ input: '{p: boolean}' }, `/input/p ${NOT_LISTED}`],
  [{ input: '{p: {default: 1}}' }, "/input/p must have required property 'type'"],
  [{ input: '{p: {type: bool, min: 1}}' }, `/input/p ${STRAY}`],
  [{ input: '{p: {type: list, items: {type: string, default: a}}}' }, `/input/p/items ${STRAY}`],
  [
    { input: '{p: {type: object, properties: {q: {enum: []}}}}' },
    '/input/p/properties/q/enum must NOT have fewer than 1 items',
  ],
  [{ step: '{plugin: {deployment_type: podman, src: a}, input: {}}' }, `/steps/a/plugin/deployment_type ${NOT_LISTED}`],
  [{ step: `{${PLUGIN}, deploy: {deployer_name: lxc}}` }, `/steps/a/deploy/deployer_name ${NOT_LISTED}`],
  [{ step: `{${PLUGIN}, deploy: {deployer_name: podman, hosts: {}}}` }, `/steps/a/deploy ${STRAY}`],
  [{ step: `{${PLUGIN}, services: db}` }, '/steps/a/services must be array'],
  [{ step: '{kind: loop}' }, `/steps/a/kind ${NOT_LISTED}`],
  [{ step: '{kind: foreach, workflow: b.yaml}' }, "/steps/a must have required property 'items'"],
  [{ step: '{kind: foreach, workflow: b.yaml, items: [], parallelism: 0}' }, '/steps/a/parallelism must be >= 1'],
  [{ step: '{kind: container, image: a, ready: {port: 70000}}' }, '/steps/a/ready/port must be <= 65535'],
  [{ step: '{image: a, undoes: b}' }, `/steps/a ${STRAY}`],
  [{ step: '{repeat: 2, steps: {b: {image: a, script: c}}}' }, `/steps/a/steps/b ${STRAY}`],
  [{ step: '{repeat: 2, steps: {b: {image: a}}, finally: [c]}' }, '/steps/a/finally must be object'],
  [{ step: '{repeat: 2, steps: {b: {image: a}}, metrics: {m: {value: 1, best: c}}}' }, `/steps/a/metrics/m ${STRAY}`],
  [{ step: '{workflow: b.yaml, parallelism: 2}' }, `/steps/a ${STRAY}`],
  [{ rest: 'finally: {b: {image: a, undo: a}}' }, `/finally/b ${STRAY}`],
  [{ rest: 'metrics: {m: {unit: s}}' }, "/metrics/m must have required property 'value'"],
  [{ rest: 'metrics: {m: {value: 1, better: more}}' }, `/metrics/m/better ${NOT_LISTED}`],
  [{ id: 'a.b' }, '/steps property name must be valid'],
  [{ type: '{type_id: int}' }, `${TYPE}/type_id ${NOT_LISTED}`],
  [{ type: '{type_id: list}' }, `${TYPE} must have required property 'items'`],
  [{ type: '{type_id: list, items: {type_id: string, minimum: 1}}' }, `${TYPE}/items ${STRAY}`],
  [{ rest: 'outputs: [success]' }, '/outputs must be object'],
])('a workflow with %j is refused', (parts, complaint) => {
  expect(complaints(workflow, workflowWith(parts))).toContain(complaint);
});

test.each([
  ['deployer: {type: podman}', STRAY],
  ['log: {level: verbose}', `/log/level ${NOT_LISTED}`],
  ['deployers: {image: {}}', "/deployers/image must have required property 'deployer_name'"],
  ['deployers: {image: {deployer_name: python}}', `/deployers/image/deployer_name ${NOT_LISTED}`],
  ['deployers: {image: {deployer_name: kubernetes, pods: {}}}', `/deployers/image ${STRAY}`],
  ['launches: {max_in_flight: 0}', '/launches/max_in_flight must be >= 1'],
])('the config %s is refused', (text, complaint) => {
  expect(complaints(config, text)).toContain(complaint);
});
