import { chmod, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';

/** Whether the path is a pipe or a device, such as /dev/stdout, which takes each write as more text. */
export async function isStream(path: string): Promise<boolean> {
  const existing = await stat(path).catch(() => undefined);
  return existing !== undefined && !existing.isFile() && !existing.isDirectory();
}

/** Writes a file whole or not at all. A link is followed, and a file that is there keeps its permissions. */
export async function replaceFile(path: string, text: string): Promise<void> {
  if (await isStream(path)) return writeFile(path, text);
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch(() => undefined);
  const draft = `${target}.${process.pid}-${Math.random().toString(36).slice(2, 8)}`;
  try {
    await writeFile(draft, text);
    if (existing) await chmod(draft, existing.mode);
    await rename(draft, target);
  } catch (error) {
    await rm(draft, { force: true }).catch(() => undefined);
    throw error;
  }
}
