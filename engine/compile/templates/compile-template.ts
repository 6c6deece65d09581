// Turns written data into a template, and its tags into nodes and edges of the graph.
import { compileExpression, type Environment, type Mistake, type Reference } from '../../../expr/index.ts';
import * as t from '../../../schema/declare.ts';
import { readValue } from '../../../schema/read-value/read-value.ts';
import { UNKNOWN, type Type } from '../../../schema/types.ts';
import { ListNode, MapNode, ScalarNode, type Node, type Tag } from '../../../source/yaml/nodes.ts';
import type { Problems } from '../../../source/diagnostics/problems.ts';
import { rangeWithin } from '../../../source/yaml/range-within.ts';
import type { Range } from '../../../source/source-file.ts';
import { suggest } from '../../../util/suggest.ts';
import { quote } from '../../../util/wording.ts';
import type { Dependency, Graph, NodeId } from '../graph.ts';
import type { Targets } from '../targets.ts';
import { checkOption } from './template-types.ts';
import type { Template } from './template.ts';

/** Of one expression. Finding the place of each takes a walk through its text. */
const MOST_MISTAKES = 50;

const ONE_OF = t.settings('OneOf', {
  discriminator: t.string({ min: 1 }),
  one_of: t.optional(UNKNOWN, { requiredIfNot: ['options'], conflicts: ['options'] }),
  options: t.optional(UNKNOWN),
});

export interface TemplateEnvironment extends Environment {
  readonly graph: Graph;
  readonly problems: Problems;
  readonly targets: Targets;
}

export class TemplateCompiler {
  /** The template of each node that holds a tag. */
  readonly templates = new Map<Node, Template>();
  readonly #env: TemplateEnvironment;
  /** By text, so that the copies which aliases make are compiled once. */
  readonly #compiled = new Map<string, ReturnType<typeof compileExpression>>();

  constructor(env: TemplateEnvironment) {
    this.#env = env;
  }

  /** A compiler whose `$` has one more member. */
  withVariable(name: string, type: Type): TemplateCompiler {
    const { root } = this.#env;
    const properties = new Map(root.properties).set(name, t.required(type));
    return new TemplateCompiler({ ...this.#env, root: { ...root, properties }, narrowerRoot: root });
  }

  /** `owner` comes to depend on all that `node` names. `path` leads from the owner to the node. */
  compile(node: Node, owner: NodeId, path: readonly string[] = []): Template {
    if (!node.tag && node instanceof ScalarNode && this.#lacksItsTag(node)) {
      const hint = 'put !expr before it, or put it in quotes if it is meant as text';
      this.#env.problems.error('missing-tag', 'this expression lacks its tag', node, hint);
      // It is checked further as what it was meant to be, so that no error follows from this one.
      node.tag = { file: node.file, start: node.start, end: node.end, name: '!expr' };
    }
    const template = node.tag ? this.#tagged(node, node.tag, owner, path) : this.#untagged(node, owner, path);
    if (template.kind !== 'literal') this.templates.set(node, template);
    return template;
  }

  /** The type that a node with a tag has. Unlike `compile`, this adds nothing to the graph. */
  typeOf(node: Node): Type {
    if (!(node instanceof ScalarNode) || node.tag?.name === '!ordisabled') return t.any();
    return compileExpression(node.text, this.#env).expression?.type ?? UNKNOWN;
  }

  #untagged(node: Node, owner: NodeId, path: readonly string[]): Template {
    if (node instanceof ListNode) {
      const items = node.items.map((item, index) => this.compile(item, owner, [...path, String(index)]));
      if (items.some(({ kind }) => kind !== 'literal')) return { kind: 'list', node, items };
    } else if (node instanceof MapNode) {
      const entries = Array.from(
        node.entries,
        ([key, { value }]) => [key, this.compile(value, owner, [...path, key])] as const,
      );
      if (entries.some(([, { kind }]) => kind !== 'literal')) return { kind: 'map', node, entries: new Map(entries) };
    } else if (/\$\{\{[^}]*\}\}/.test(node.text)) {
      const path = /\{\{\s*matrix\./.test(node.text) ? '$.item.NAME' : '$.input.NAME';
      const hint = `write !expr ${path} as the whole value; a script gets it through env`;
      this.#env.problems.warning('missing-tag', '${{ … }} is only text here', node, hint);
    } else if (this.#looksLikeExpression(node)) {
      this.#env.problems.warning(
        'missing-tag',
        'this looks like an expression, but without a tag it is only text',
        node,
        missingTagHint(node.text),
      );
    }
    return { kind: 'literal', node };
  }

  /** Unquoted text that starts with a path such as `$.input.name`, or with a call that is given one. */
  #lacksItsTag(node: ScalarNode): boolean {
    if (node.style !== 'plain' || !node.text.includes('$')) return false;
    const [, called, top = ''] = /^(?:(\w+)\([^$]*|[!(]*)\$(?:\.|\[["'])(\w+)/.exec(node.text) ?? [];
    const { root, functions } = this.#env;
    return (root.properties.has(top) || top === 'item') && (!called || functions.has(called)) && !hasOtherTag(node);
  }

  #looksLikeExpression(node: ScalarNode): boolean {
    const { text } = node;
    if (text.length > 1000 || hasOtherTag(node)) return false;
    return (
      /^!expr\s|(^|[\s({!])\$\.(input|steps|item)\b/.test(text) ||
      this.#env.functions.has(/^(\w+)\(.*\)$/.exec(text)?.[1] ?? '')
    );
  }

  #tagged(node: Node, tag: Tag, owner: NodeId, path: readonly string[]): Template {
    if (tag.name === '!oneof') {
      if (node instanceof MapNode) return this.#oneOf(node, tag, owner, path);
      return this.#misplaced(node, tag, 'a map with the keys "discriminator" and "one_of"');
    }
    if (!(node instanceof ScalarNode)) {
      return this.#misplaced(
        node,
        tag,
        'the text of an expression',
        `to compute one entry, put ${tag.name} before that entry's value`,
      );
    }
    if (tag.name === '!expr') return this.#expression(node, owner).template;
    if (tag.name === '!ordisabled') return this.#orDisabled(node, tag, this.#group(owner, path, 'and'));
    const group = this.#group(owner, path, tag.name === '!wait-optional' ? 'completion' : 'optional');
    return { kind: 'optional', node, group, inner: this.#expression(node, group).template };
  }

  #misplaced(node: Node, tag: Tag, wanted: string, hint?: string): Template {
    this.#env.problems.error('misplaced-tag', `${tag.name} must be followed by ${wanted}`, tag, hint);
    return { kind: 'faulty', node };
  }

  #group(owner: NodeId, path: readonly string[], kind: Dependency): NodeId {
    const { graph } = this.#env;
    const { name, step } = graph.node(owner);
    const group = graph.add(`${name}.${path.join('.')}`, 'group', step);
    graph.connect(group, owner, kind);
    return group;
  }

  #oneOf(node: MapNode, tag: Tag, owner: NodeId, path: readonly string[]): Template {
    const { problems } = this.#env;
    const { errorCount } = problems;
    const untagged = new MapNode(node.file, node.start, node.end, node.entries);
    readValue(ONE_OF, untagged, { problems, subject: '!oneof', range: tag, ignoreUnknownKeys: true });
    // The Go engine runs a workflow with such a key, so it cannot be an error.
    for (const [name, { key }] of node.entries) {
      if (ONE_OF.properties.has(name)) continue;
      const hint = suggest(name, ONE_OF.properties.keys());
      problems.warning('unknown-key', `!oneof has no field ${quote(name)}, so it is ignored`, key, hint);
    }
    const name = node.get('discriminator');
    if (name?.tag) problems.error('misplaced-tag', 'the discriminator is a name, and cannot be computed', name.tag);
    const written = node.get('one_of') ?? node.get('options');
    if (written && (!(written instanceof MapNode) || written.entries.size === 0 || written.tag)) {
      problems.error('invalid-value', 'the options of a !oneof must be a map with at least one entry', written);
    }
    const discriminator = name instanceof ScalarNode ? name.text : '';
    const group = this.#group(owner, path, 'and');
    const options = new Map<string, { group: NodeId; template: Template }>();
    for (const [key, { value }] of written instanceof MapNode ? written.entries : []) {
      const option = this.#group(group, [key], 'or');
      const template = this.compile(value, option);
      checkOption(template, `the option ${quote(key)}`, discriminator, problems);
      options.set(key, { group: option, template });
    }
    return problems.errorCount > errorCount
      ? { kind: 'faulty', node }
      : { kind: 'oneof', node, discriminator, options };
  }

  #orDisabled(node: ScalarNode, tag: Tag, group: NodeId): Template {
    const { problems, targets } = this.#env;
    const enabled = this.#group(group, ['enabled'], 'or');
    const { template, references } = this.#expression(node, enabled);
    if (template.kind === 'faulty') return template;
    const [top, id = ''] = references.find(({ start }) => node.text.slice(0, start).trim() === '')?.path ?? [];
    const step = top === 'steps' ? targets.steps.find(id) : undefined;
    if (!step) return this.#misplaced(node, tag, 'a path that starts with $.steps');
    if (step.stages.size === 0) return { kind: 'faulty', node };
    if (!step.stages.get('disabled')?.outputs.has('output')) {
      problems.error(
        'invalid-reference',
        `step ${quote(id)} cannot be disabled, so !ordisabled does not apply`,
        tag,
        'use !expr',
      );
      return { kind: 'faulty', node };
    }
    if (!checkOption(template, 'the value of !ordisabled', 'result', problems)) return { kind: 'faulty', node };
    const disabled = this.#group(group, ['disabled'], 'or');
    const notice = new ScalarNode(node.file, node.start, node.end, `$.steps["${id}"].disabled.output`, 'plain');
    const options = new Map([
      ['enabled', { group: enabled, template }],
      ['disabled', { group: disabled, template: this.#expression(notice, disabled).template }],
    ]);
    return { kind: 'oneof', node, discriminator: 'result', options };
  }

  #expression(node: ScalarNode, owner: NodeId): { template: Template; references: readonly Reference[] } {
    const { problems, targets } = this.#env;
    const { errorCount } = problems;
    const compiled = this.#compiled.get(node.text) ?? compileExpression(node.text, this.#env);
    this.#compiled.set(node.text, compiled);
    const { expression, references, mistakes } = compiled;
    const tell = ({ code, message, start, end, hint }: Mistake): undefined => {
      const told = problems.errorCount - errorCount;
      if (told > MOST_MISTAKES) return;
      const range = rangeWithin(node, start, end);
      if (told < MOST_MISTAKES) problems.error(code, message, range, hint);
      else problems.error('limit', `the expression has more mistakes; only the first ${told} are shown`, range);
    };
    for (const mistake of mistakes) tell(mistake);
    const needs: NodeId[] = [];
    for (const reference of references) {
      const place = (): Range => rangeWithin(node, reference.start, reference.end);
      const target = targets.ofReference(reference, place, tell);
      if (target === undefined) continue;
      needs.push(target);
      targets.connect(target, owner, 'and', place);
    }
    const isSound = expression && problems.errorCount === errorCount;
    return {
      template: isSound ? { kind: 'expression', node, expression, references, needs } : { kind: 'faulty', node },
      references,
    };
  }
}

/** An unknown tag has had an error of its own, and `!!str` says that text is meant. */
function hasOtherTag({ file, start }: ScalarNode): boolean {
  return /\s!!?[\w-]+\s+$/.test(file.text.slice(Math.max(0, start - 40), start));
}

function missingTagHint(text: string): string {
  if (text.startsWith('!')) return 'move the tag out of the quotes';
  // Two words in a row, as in `echo $.item.n`, are a command or a sentence, which a tag would not mend.
  return /^[\w./-]+\s+(--?\w|[\w"'$])/.test(text)
    ? 'nothing is substituted into text: give a script the value through env, or join text with + in an !expr'
    : 'put !expr before it';
}
