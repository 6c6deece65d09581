// The types of templates: inferring them, and checking them against the places that they fill.
import { mismatch, oneOfMismatch } from '../../../schema/compatibility.ts';
import { conversionHint, describeType, inferredObjectId, pathStep } from '../../../schema/print/describe.ts';
import { readValue } from '../../../schema/read-value/read-value.ts';
import type { Hole } from '../../../schema/read-value/reading.ts';
import { isObjectLike, resolve, UNKNOWN, type ObjectLike, type Property, type Type } from '../../../schema/types.ts';
import { ListNode, MapNode, type Node } from '../../../source/yaml/nodes.ts';
import { Problems } from '../../../source/diagnostics/problems.ts';
import type { Range } from '../../../source/source-file.ts';
import { quote } from '../../../util/wording.ts';
import type { ExpressionTemplate, OneOfTemplate, Template } from './template.ts';

const TEXT: Type = { kind: 'string' };

function literal(node: Node): Template {
  return { kind: 'literal', node };
}

/** The type of what is written. Reports lists whose items are of different kinds; `any` is less strict about them. */
export function inferType(template: Template, problems: Problems, underAny = false): Type {
  const { node } = template;
  switch (template.kind) {
    case 'faulty':
      return UNKNOWN;
    case 'expression':
      return template.expression.type;
    case 'optional':
      return inferType(template.inner, problems);
    case 'list':
      return inferList(template.items, problems, underAny);
    case 'map':
      return inferObject(template.entries, problems, underAny);
    case 'oneof': {
      const members = new Map<string, ObjectLike>();
      for (const [key, option] of template.options) {
        const type = inferType(option.template, problems);
        if (!isObjectLike(type)) return UNKNOWN;
        members.set(key, type);
      }
      return { kind: 'one_of_string', members, discriminator: template.discriminator, inlined: false };
    }
    case 'literal':
      if (node instanceof ListNode) return inferList(node.items.map(literal), problems);
      if (!(node instanceof MapNode)) return TEXT;
      return inferObject(new Map(Array.from(node.entries, ([key, { value }]) => [key, literal(value)])), problems);
  }
}

function inferObject(entries: ReadonlyMap<string, Template>, problems: Problems, underAny = false): Type {
  const properties = new Map<string, Property>();
  for (const [key, member] of entries) {
    properties.set(key, { type: inferType(member, problems, underAny), required: member.kind !== 'optional' });
  }
  return { kind: 'object', id: inferredObjectId(), idUnenforced: true, properties };
}

interface TypedItem {
  readonly item: Template;
  readonly type: Type;
}

/** Whether the Go engine lets `other` follow `first` in a list under `any`, though their kinds differ. */
function mayFollow(first: TypedItem, other: TypedItem): boolean {
  if (!first.item.node.tag) return other.item.node.tag !== undefined;
  if (other.item.kind !== 'literal') return mismatch(other.type, first.type) === undefined;
  return readValue(first.type, other.item.node, { problems: new Problems(), subject: '' }) !== undefined;
}

function inferList(items: readonly Template[], problems: Problems, underAny = false): Type {
  const typed = items
    .map((item) => ({ item, type: inferType(item, problems, underAny) }))
    .filter(({ type }) => resolve(type).kind !== 'unknown');
  const [first] = typed;
  if (!first) return { kind: 'list', items: items.length > 0 ? UNKNOWN : TEXT };
  const unlike = typed.filter(({ type }) => resolve(type).kind !== resolve(first.type).kind);
  const refused = unlike.find((other) => !underAny || !mayFollow(first, other));
  const odd = refused ?? unlike[0];
  if (odd) {
    const message = `the items of a list ${refused ? 'must' : 'should'} be of one kind: the first is ${describeType(first.type)}, but this is ${describeType(odd.type)}`;
    const hasText = [first, odd].some(({ item, type }) => item.kind === 'literal' && type === TEXT);
    problems[refused ? 'error' : 'warning'](
      'type-mismatch',
      message,
      odd.item.node,
      hasText ? 'a value without !expr is a string' : conversionHint(odd.type, first.type),
    );
  }
  return { kind: 'list', items: first.type };
}

/** An option of a one-of must be an object that leaves room for the discriminator. */
export function checkOption(template: Template, subject: string, discriminator: string, problems: Problems): boolean {
  const type = resolve(inferType(template, new Problems()));
  const { errorCount } = problems;
  if (template.kind === 'optional') {
    const message = `${subject} is optional, so the !oneof may settle on it while it has no value`;
    problems.warning('misplaced-tag', message, template.node.tag, 'use !expr');
  }
  if (type.kind !== 'object' && type.kind !== 'unknown') {
    problems.error('type-mismatch', `${subject} must be an object, not ${describeType(type)}`, template.node);
  } else if (type.kind === 'object' && type.properties.has(discriminator)) {
    problems.error(
      'conflicting-keys',
      `${subject} has a field ${quote(discriminator)}, which is also the discriminator`,
      template.node,
    );
  }
  return problems.errorCount === errorCount;
}

export interface CheckEnvironment {
  readonly problems: Problems;
  readonly templates: ReadonlyMap<Node, Template>;
  /** Is told of every expression, and of the place that it fills. */
  readonly onExpression: (template: ExpressionTemplate, hole: Hole) => void;
}

/** Checks written data against a type: literals by their values, expressions by their types. */
export function checkData(type: Type, node: Node, subject: string, range: Range, env: CheckEnvironment): void {
  const onHole = (hole: Hole): void => checkHole(env.templates.get(hole.node) ?? literal(hole.node), hole, env);
  readValue(type, node, { problems: env.problems, subject, range, onHole });
}

function checkHole(template: Template, hole: Hole, env: CheckEnvironment): void {
  const target = resolve(hole.type);
  if (template.kind === 'optional') return checkHole(template.inner, hole, env);
  if (template.kind === 'expression') env.onExpression(template, hole);
  if (template.kind === 'oneof' && (target.kind === 'one_of_string' || target.kind === 'one_of_int')) {
    return checkOneOf(template, hole, env);
  }
  if (target.kind === 'any' && (template.kind === 'list' || template.kind === 'map')) {
    for (const [key, member] of template.kind === 'list' ? template.items.entries() : template.entries) {
      if (member.kind === 'expression') checkHole(member, { ...hole, subject: hole.subject + pathStep(key) }, env);
    }
  }
  const type = inferType(template, env.problems, target.kind === 'any');
  const reason = mismatch(type, target);
  if (reason)
    env.problems.error(
      'type-mismatch',
      `${hole.subject} has the wrong type: ${reason}`,
      template.node,
      conversionHint(type, target),
    );
}

/** Literals in an option are read by the member that they stand for, and not taken as strings. */
function checkOneOf(template: OneOfTemplate, hole: Hole, env: CheckEnvironment): void {
  const target = resolve(hole.type);
  if (target.kind !== 'one_of_string' && target.kind !== 'one_of_int') return;
  const reason = oneOfMismatch(
    { kind: 'one_of_string', discriminator: template.discriminator, members: template.options },
    target,
  );
  if (reason)
    return env.problems.error('type-mismatch', `${hole.subject} has the wrong type: ${reason}`, template.node.tag);
  for (const [key, { template: option }] of template.options) {
    const member = resolve(target.members.get(key) ?? UNKNOWN);
    if (member.kind !== 'object') continue;
    const properties = new Map(member.properties);
    properties.delete(target.discriminator);
    checkData({ ...member, properties }, option.node, hole.subject + pathStep(key), option.node, env);
  }
}
