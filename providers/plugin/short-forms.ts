// `plugin: IMAGE`, `plugin: {TYPE: SRC}`, and a step without `input`.
import type { ShortForms } from '../../engine/load/short-forms/contract.ts';
import * as t from '../../schema/declare.ts';
import { UNKNOWN } from '../../schema/types.ts';
import { MapNode, ScalarNode, type Node } from '../../source/yaml/nodes.ts';
import { entryAt, impliedEntry, mapAt, renamed, scalarAt, withEntries } from '../../source/yaml/rewrite.ts';
import { nearest } from '../../util/suggest.ts';
import { described } from '../shared/enabling.ts';
import { expandDeploy } from '../shared/launch/old-deployer.ts';

function expandPlugin(node: Node): Node {
  if (node.tag) return node;
  if (node instanceof ScalarNode && !node.isNull)
    return mapAt(node, [
      impliedEntry(node, 'deployment_type', scalarAt(node, 'image')),
      impliedEntry(node, 'src', node),
    ]);
  const [only, ...others] = node instanceof MapNode ? node.entries.values() : [];
  // Half of the long form stays as it is, and is told what it lacks.
  if (!only || others.length > 0 || nearest(only.key.text, ['deployment_type', 'src'])) return node;
  return mapAt(node, [impliedEntry(only.key, 'deployment_type', only.key), renamed(only, 'src')]);
}

export const SHORT_FORMS: ShortForms = {
  keys: { input: t.optional(UNKNOWN, described("The plugin step's input.")) },
  expand(written, problems) {
    const step = expandDeploy(written, problems);
    const plugin = step.entries.get('plugin');
    if (!plugin) return step;
    const lacksInput = nearest('input', step.entries.keys()) === undefined;
    return withEntries(
      step,
      { key: plugin.key, value: expandPlugin(plugin.value) },
      ...(lacksInput ? [entryAt(plugin.key, 'input', mapAt(plugin.key))] : []),
    );
  },
};
