// Data as a workflow writes it, with its expressions compiled.
import type { Expression, Reference } from '../../../expr/index.ts';
import type { Node, ScalarNode } from '../../../source/yaml/nodes.ts';
import type { NodeId } from '../graph.ts';

export interface ExpressionTemplate {
  readonly kind: 'expression';
  readonly node: ScalarNode;
  readonly expression: Expression;
  /** @internal */
  readonly references: readonly Reference[];
  readonly needs: readonly NodeId[];
}

export interface OneOfTemplate {
  readonly kind: 'oneof';
  readonly node: Node;
  readonly discriminator: string;
  readonly options: ReadonlyMap<string, { readonly group: NodeId; readonly template: Template }>;
}

export type Template =
  | { readonly kind: 'literal'; readonly node: Node }
  | { readonly kind: 'list'; readonly node: Node; readonly items: readonly Template[] }
  | { readonly kind: 'map'; readonly node: Node; readonly entries: ReadonlyMap<string, Template> }
  | { readonly kind: 'optional'; readonly node: Node; readonly group: NodeId; readonly inner: Template }
  | ExpressionTemplate
  | OneOfTemplate
  /** Its mistake has been reported. */
  | { readonly kind: 'faulty'; readonly node: Node };

/** The templates that lie directly within one. */
export function partsOf(template: Template | undefined): readonly Template[] {
  switch (template?.kind) {
    case 'list':
      return template.items;
    case 'map':
      return [...template.entries.values()];
    case 'optional':
      return [template.inner];
    case 'oneof':
      return Array.from(template.options.values(), (option) => option.template);
    default:
      return [];
  }
}

/** Every expression in a template. Without `optional`, only those that are evaluated whatever happens. */
export function expressionsIn(template: Template | undefined, { optional = true } = {}): ExpressionTemplate[] {
  if (template?.kind === 'expression') return [template];
  if (!optional && (template?.kind === 'optional' || template?.kind === 'oneof')) return [];
  return partsOf(template).flatMap((part) => expressionsIn(part, { optional }));
}
