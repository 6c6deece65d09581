// What a JavaScript file imports, directly or through others, found without running it.
import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { resolve } from 'import-meta-resolve';

/** These also match in comments and strings. That can only add a file that does not matter. */
const NAMED_IMPORT = /\b(from|import|require)\s*\(?\s*(["'`])([^"'`\n]+)\2(?!\s*\+)/g;
const COMPUTED_IMPORT = /(?<![\w$.])(?:import|require)\((?!\s*(?:\)|(["'`])[^"'`$\n]*\1\s*[,)]))/;
const PACKAGE_NAME = /^[\w@][^:]*$/;

/** Gives `undefined` for what is built into Node, and for what is not there. */
function locate(name: string, isRequired: boolean, importer: string): string | undefined {
  try {
    if (!isRequired) return /^file:[^?#]*/.exec(resolve(name, importer))?.[0];
    const path = createRequire(importer).resolve(name);
    return path === name && PACKAGE_NAME.test(name) ? undefined : pathToFileURL(path).href;
  } catch {
    return undefined;
  }
}

/**
 * A digest of the files that the script at `path` imports, which is empty if there are none. It is `undefined` if the
 * plugin's own code computes what it imports. Packages do that for what they may or may not find, so they are trusted.
 */
export async function digestImports(path: string, signal: AbortSignal): Promise<string | undefined> {
  const hash = createHash('sha256');
  const files = new Map([[pathToFileURL(path).href, { isInPackage: false }]]);
  for (const [url, { isInPackage }] of files) {
    const content = await readFile(new URL(url), { signal }).catch(() => undefined);
    signal.throwIfAborted();
    hash.update(`${url}\0${content?.length}\0`).update(content ?? '');
    const text = /\.(?:json|node|wasm)$/.test(url) ? '' : (content?.toString() ?? '');
    if (!isInPackage && COMPUTED_IMPORT.test(text)) return undefined;
    for (const [, keyword, , name = ''] of text.matchAll(NAMED_IMPORT)) {
      const found = locate(name, keyword === 'require', url);
      if (found && !files.has(found)) files.set(found, { isInPackage: isInPackage || PACKAGE_NAME.test(name) });
    }
  }
  return files.size > 1 ? hash.digest('hex') : '';
}
