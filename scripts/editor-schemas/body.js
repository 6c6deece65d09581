// The keys that a workflow file has in common with a loop that is written in place.
import { METRIC } from '../../engine/compile/compile-metrics.ts';
import { ID_PATTERN } from '../../schema/read-type/schema-format.ts';
import { exportAll, ref } from './export.js';

const byId = (values) => ({
  type: 'object',
  propertyNames: { pattern: ID_PATTERN.source },
  minProperties: 1,
  additionalProperties: values,
});

const BODY = {
  steps: byId(ref('Step')),
  finally: byId(ref('FinalStep')),
  metrics: byId(ref('Metric')),
  outputs: byId(true),
};

/** `properties`, with the shape of each that is a key of a body. They keep their descriptions. */
export function withBody(properties) {
  return Object.fromEntries(Object.entries(properties).map(([name, schema]) => [name, { ...schema, ...BODY[name] }]));
}

/** A metric's keys, or its value alone. */
export function metricSchema($defs) {
  const [keys] = exportAll([METRIC], 'metric', {}, $defs);
  return { type: ['object', 'string', 'number', 'array'], if: { type: 'object' }, then: keys };
}
