// The plugins that give verdicts: TestPlugin becomes the `ros` plugin, and file introspection the `csv` plugin.
import { parseRequirement } from '../../plugins/ros/hpl/index.ts';
import { ListNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import { rangeWithin } from '../../source/yaml/range-within.ts';
import { suggest } from '../../util/suggest.ts';
import { quote } from '../../util/wording.ts';
import { BRIDGE_PORT } from './compose.ts';
import { ordering, type Component, type ConvertedJob, type Draft, type Job } from './draft.ts';
import type { Fields, Reader } from './reader.ts';
import { accessor, Expression, joinText, literal, seconds, spell, type Setting, type Tree } from './values.ts';

const TEST_SECONDS = 300n;
/** The exit code of a container that is killed. */
const KILLED = 137n;
const ARCHIVE = ['.rigel', 'archives', 'test', 'latest'];
const CONDITIONS = ['acceptable_min', 'acceptable_max', 'contains_str', 'does_not_contain_str'];
const COLUMN_KEYS = ['value_row', 'use_latest_row', ...CONDITIONS, 'validation_min', 'validation_max'];

/** The items of a list that a verdict rests on, which must therefore have some. */
function someItems(settings: Fields, key: string, reader: Reader): readonly Node[] {
  const list = settings.need(key);
  if (list instanceof ListNode && list.items.length === 0)
    reader.error('invalid-value', `${key} is empty, so nothing would be judged`, list);
  return reader.items(list, key);
}

function readRequirement(node: Node, reader: Reader): Setting {
  const text = reader.text(node);
  if (typeof text !== 'string' || !(node instanceof ScalarNode)) return text;
  for (const { message, start, end, hint, severity = 'error' } of parseRequirement(text).mistakes) {
    reader.report(severity, 'invalid-value', message, text === node.text ? rangeWithin(node, start, end) : node, hint);
  }
  return text;
}

function readTestTimeout(node: Node | undefined, reader: Reader): Setting {
  const timeout = reader.number(node) ?? TEST_SECONDS;
  if (!node || Number(reader.known(timeout)) !== 0) return timeout;
  reader.warn(`a timeout of 0 ends the test before it has seen anything, so ${TEST_SECONDS} s is used`, node);
  return TEST_SECONDS;
}

export function convertTest(job: Job, draft: Draft): ConvertedJob {
  const { reader } = draft;
  const settings = job.settings.allow(['requirements', 'hostname', 'port', 'timeout', 'ignore'], 'warning');
  const hint = 'scopes and time bounds count, "no B" must hold to the end, and a silent topic is an error';
  reader.warn('the ros plugin is stricter than Rigel, so it may fail what passed', job.place, hint);
  const host = reader.value(settings.need('hostname'));
  const port = reader.number(settings.get('port')) ?? BRIDGE_PORT;
  if (draft.bridge && host === reader.data.get('simulation_address')) {
    draft.bridge.ready = {
      port: port instanceof Expression && port.type !== 'integer' ? port.through('toInt', 'integer') : port,
    };
  }
  const ignore = reader.number(settings.get('ignore')) ?? 0n;
  const duration = seconds(readTestTimeout(settings.get('timeout'), reader));
  const input = {
    url: joinText(['ws://', host, ':', port]),
    duration: job.isDependency ? undefined : duration,
    ignore: Number(ignore) === 0 ? undefined : seconds(ignore),
    requirements: someItems(settings, 'requirements', reader).map((node) => readRequirement(node, reader)),
  };
  const step = { plugin: { builtin: 'ros' }, step: 'watch', ...ordering(job.needs, job.services), input };
  return { ids: [draft.add(job.name, step)], canServe: true };
}

/** Cuts a path at its slashes, also at those in a declared variable. */
function splitPath(parts: readonly Setting[], reader: Reader): Setting[][] {
  const segments: Setting[][] = [[]];
  for (const part of parts) {
    const known = reader.known(part);
    const [first = '', ...rest] = typeof known === 'string' && known.includes('/') ? known.split('/') : [part];
    segments.at(-1)?.push(first);
    segments.push(...rest.map((piece) => [piece]));
  }
  return segments;
}

/** For a path in Rigel's archive: the component's name, and the segments below its folder. */
function findInArchive(parts: readonly Setting[], reader: Reader): { name: string; segments: Setting[][] } | undefined {
  const segments = splitPath(parts, reader);
  const names = segments.map((segment) => segment.map((part) => spell(reader.known(part) ?? '*')).join(''));
  const start = names.findIndex((_, index) => ARCHIVE.every((folder, depth) => names[index + depth] === folder));
  const name = start < 0 ? undefined : names[start + ARCHIVE.length];
  return name === undefined ? undefined : { name, segments: segments.slice(start + ARCHIVE.length + 1) };
}

function plainPath(parts: readonly Setting[]): Setting {
  const [first, ...rest] = parts;
  const isAtHome = typeof first === 'string' && first.startsWith('~/');
  return joinText(isAtHome ? [new Expression('getEnvVar("HOME", "")'), first.slice(1), ...rest] : parts);
}

/** A check needs its artifact to be there, and Rigel judges it even if the component had to be killed. */
function prepareForReading(
  { step, artifacts }: Component,
  name: string | Expression,
  place: Node,
  reader: Reader,
): void {
  const written = (step.artifacts ?? []) as (Setting | { path: Setting })[];
  step.artifacts = written.map((each, index) =>
    artifacts[index] === name && typeof each === 'object' && 'path' in each ? each.path : each,
  );
  step.exit_codes = [0n, KILLED];
  const message = `Rigel judges this file even if its component had to be killed, so that has exit_codes: [0, ${KILLED}]`;
  reader.warn(message, place, 'take that out if the component handles SIGTERM, since a kill may cut the file short');
}

/** A file in Rigel's archive is an artifact of the step that wrote it, so no run can judge the file of another. */
function readFile(node: Node, draft: Draft): { file: Setting; source?: string } {
  const { reader } = draft;
  const parts = reader.parts(node);
  const archived = findInArchive(parts, reader);
  if (!archived) return { file: plainPath(parts) };
  const { name, segments } = archived;
  const [artifact = [], ...below] = segments;
  const component = draft.components.get(name);
  if (!component) {
    // With no component at all, the check was chosen alone, to judge what an earlier run left.
    const severity = draft.components.size > 0 ? 'error' : 'warning';
    const message = `no component ${quote(name)} runs before this, so the file is one that Rigel left earlier`;
    const hint = suggest(name, draft.components.keys()) ?? 'convert a sequence that runs its job first';
    reader.report(severity, 'not-imported', message, node, hint);
    return { file: plainPath(parts) };
  }
  const key = joinText(artifact);
  const saved = component.artifacts.filter((each) => typeof each === 'string');
  if (component.isOutOfReach) {
    reader.error(
      'not-imported',
      `each combination has its own ${quote(name)}, so this file is not one`,
      node,
      'move this job into the parallel stage',
    );
  } else if (typeof key === 'string' && saved.length === component.artifacts.length && !saved.includes(key)) {
    reader.error(
      'unknown-name',
      `the component ${quote(name)} has no artifact ${quote(key)}`,
      node,
      suggest(key, saved),
    );
  }
  prepareForReading(component, key, node, reader);
  const [index, inputs] = typeof key === 'string' ? [literal(key), []] : [key.text, key.inputs];
  const path = new Expression(`$.steps${accessor(component.id)}.outputs.success.artifacts[${index}]`, 'string', inputs);
  return { file: joinText([path, ...below.flatMap((segment) => ['/', ...segment])]), source: component.id };
}

function readColumn(column: string, node: Node, place: Node, reader: Reader): Tree[] {
  const settings = reader.fields(node, `the column ${quote(column)}`, place).allow(COLUMN_KEYS);
  const bound = (key: string): Setting | undefined => {
    const value = reader.number(settings.get(key));
    return value instanceof Expression && value.type !== 'float' ? value.through('toFloat', 'float') : value;
  };
  const text = (key: string): Setting | undefined => settings.get(key) && reader.text(settings.get(key));
  const isLatest = reader.flag(settings.get('use_latest_row'));
  const row = isLatest ? 'last' : text('value_row');
  const checks: Tree[] = [];
  if (isLatest && settings.get('value_row'))
    reader.error('conflicting-keys', 'value_row and use_latest_row both choose a row', place);
  if (CONDITIONS.some((key) => settings.get(key))) {
    if (row === undefined)
      reader.error('missing-key', `the column ${quote(column)} needs value_row or use_latest_row`, place);
    const [min, max] = [bound('acceptable_min'), bound('acceptable_max')];
    checks.push({ column, row, min, max, contains: text('contains_str'), not_contains: text('does_not_contain_str') });
  }
  const [min, max] = [bound('validation_min'), bound('validation_max')];
  if ((min ?? max) !== undefined) checks.push({ column, min, max });
  if (checks.length === 0) reader.error('missing-key', `nothing is asked of the column ${quote(column)}`, place);
  return checks;
}

export function convertFileIntrospection(job: Job, draft: Draft): ConvertedJob {
  const { reader } = draft;
  const settings = job.settings.allow(['file', 'introspection_target_columns'], 'warning');
  const node = settings.need('file');
  const { file, source } = node ? readFile(node, draft) : { file: '', source: undefined };
  const checks = someItems(settings, 'introspection_target_columns', reader).flatMap((item) =>
    [...reader.fields(item, 'a column').entries].flatMap(([name, { key, value }]) =>
      readColumn(name, value, key, reader),
    ),
  );
  reader.warn("a value that equals a bound passes here, though Rigel's bounds exclude their ends", job.place);
  const awaits = source === undefined ? [] : [source];
  // A service is stopped, and its artifacts saved, only after the steps that list it have ended.
  const services = job.services.some((id) => id === source) ? [] : job.services;
  const step = { plugin: { builtin: 'csv' }, ...ordering(job.needs, services), input: { file, checks } };
  return { ids: [draft.add(job.name, step)], awaits };
}
