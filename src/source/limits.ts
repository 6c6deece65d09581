const MIB = 1024 * 1024;

/** Bounds on what files may ask of the engine, well above real use. docs/limits.md lists them. */
export const LIMITS = {
  fileBytes: 128 * MIB,
  nesting: 200,
  /** Nodes that aliases may add to a file, once expanded. */
  aliasedNodes: 1_000_000,
  expressionDepth: 100,
  subWorkflowDepth: 32,
  matrixItems: 1_000_000,
} as const;
