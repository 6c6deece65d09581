// What GitHub Actions, GitLab CI, Compose, Argo, Kubernetes and JSON Schema call the things that we have too.

export interface Habit {
  /** Our key. The hint is given only on a step whose kind has it. */
  readonly key: string;
  readonly example: string;
}

function habits(...rows: [theirs: string[], key: string, example: string][]): ReadonlyMap<string, Habit> {
  return new Map(rows.flatMap(([theirs, key, example]) => theirs.map((name) => [name, { key, example }] as const)));
}

export const STEP_HABITS = habits(
  [['depends_on', 'dependsOn', 'dependencies', 'depends'], 'needs', '[STEP]'],
  [['environment', 'variables'], 'env', '{NAME: VALUE}'],
  [['script'], 'run', 'echo hello'],
  [['args'], 'command', '[ARGUMENT, …]'],
  [['working_dir', 'working-directory', 'workingDir'], 'workdir', '/PATH'],
  [['if', 'when'], 'enabled', '!expr $.input.NAME'],
  [['healthcheck', 'readinessProbe'], 'ready', '{command: [PROGRAM, …]}'],
  [['with', 'arguments'], 'input', '{NAME: VALUE}'],
  [['uses'], 'plugin', 'IMAGE'],
  [['withItems', 'with_items'], 'items', '[ITEM, …]'],
  [['strategy'], 'matrix', '{NAME: [VALUE, …]}'],
  [['timeout-minutes'], 'timeout', '10m'],
  [['retries', 'retryStrategy'], 'retry', '{attempts: 3}'],
);

/** Keys of a short property. */
export const SCHEMA_HABITS: ReadonlyMap<string, string> = new Map([
  ['type_id', 'type'],
  ['additionalProperties', 'values'],
  ...['minimum', 'minLength', 'minItems'].map((name) => [name, 'min'] as const),
  ...['maximum', 'maxLength', 'maxItems'].map((name) => [name, 'max'] as const),
]);

/** Keys of a workflow file. */
export const WORKFLOW_HABITS: ReadonlyMap<string, string> = new Map([
  ['jobs', 'here they are called "steps"'],
  ['services', 'a service is one of the "steps", and the steps that use it list it under their own "services"'],
  ['env', 'each container step has its own "env"; a YAML anchor under a key such as "x-env" can share one'],
  ...['parameters', 'arguments', 'variables'].map((name) => [name, 'here they are called "input"'] as const),
]);
