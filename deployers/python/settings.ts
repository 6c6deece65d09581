import * as t from '../../schema/declare.ts';

const VERSION = t.string({
  check: (text) => (/^\d+\.\d+\.\d+$/.test(text) ? undefined : 'must be a version such as 3.11.7'),
});

export const pythonSettings = t.settings('PythonSettings', {
  pythonPath: t.withDefault(t.string({ min: 1 }), 'python'),
  workdir: t.withDefault(t.string(), '.'),
  pythonSemver: t.optional(VERSION),
  modulePullPolicy: t.withDefault(t.enumOf(['Always', 'IfNotPresent']), 'IfNotPresent'),
});

export type PythonSettings = t.Infer<typeof pythonSettings>;
