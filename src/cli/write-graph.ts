import { writeFile } from 'node:fs/promises';

export async function writeGraph(graph: string, path: string, signal: AbortSignal): Promise<void> {
  await writeFile(path, graph, { signal });
}
