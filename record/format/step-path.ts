export function itemPath(step: string, index: number): string {
  return `${step}[${index}]`;
}

/** `sweep[3].drive` is the step `drive` of the item `sweep[3]`. At the top, the item is empty. */
export function splitPath(path: string): { item: string; id: string } {
  const dot = path.lastIndexOf('.');
  return { item: path.slice(0, Math.max(dot, 0)), id: path.slice(dot + 1) };
}
