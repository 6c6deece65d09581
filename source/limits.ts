import { createRequire } from 'node:module';

const MIB = 1024 * 1024;

/** Bounds on what files may ask of the engine, well above real use. docs/reference/limits.md lists them. */
export const LIMITS = {
  fileBytes: 128 * MIB,
  nesting: 200,
  /** Keys and values in one file. A small heap lowers it: see `heapBytesPerNode`. */
  nodes: 20_000_000,
  heapBytesPerNode: 200,
  /** What a file may hold if it needs the full YAML parser, which takes ten times the time and memory. */
  fullParserBytes: 4 * MIB,
  fullParserTokens: 300_000,
  /** Nodes that aliases may add to a file, once expanded. */
  aliasedNodes: 1_000_000,
  aliasedBytes: 64 * MIB,
  /** Each copy of an expression is checked and wired into the graph, which costs far more than a plain value. */
  aliasedExpressions: 100_000,
  aliasedExpressionBytes: 4 * MIB,
  expressionDepth: 100,
  /** Values that one expression builds or goes through. A small heap lowers it: see `heapBytesPerValue`. */
  expressionValues: 25_000_000,
  heapBytesPerValue: 100,
  subWorkflowDepth: 32,
  matrixItems: 1_000_000,
  /** Items of one loop that run at once. Each holds the state of all its steps. */
  parallelItems: 10_000,
  /** What one metric may take from one run of a workflow, by `each` and a list as its value. */
  samplesAtOnce: 1_000_000,
  /** What converting a Rigelfile may read and write. A job or a variable counts again each time that it is used. */
  importedNodes: 200_000,
  importedBytes: 4 * MIB,
  importedSteps: 2000,
} as const;

/** The most that Node's heap may grow to. The module that tells is loaded only now, since few runs ask. */
export function heapBytes(): number {
  const v8 = createRequire(process.execPath)('node:v8') as typeof import('node:v8');
  return v8.getHeapStatistics().heap_size_limit;
}
