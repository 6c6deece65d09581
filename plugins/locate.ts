import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { joinWords } from '../util/wording.ts';

/**
 * Finds a file to judge. A relative path starts at the context folder, which is where a workflow's steps mount and write
 * their files, and otherwise at the working folder, where artifacts go.
 */
export function locate(file: string, contextFolder: string, Failure: new (message: string) => Error): string {
  const places = [...new Set([resolve(contextFolder, file), resolve(file)])];
  const path = places.find((place) => existsSync(place));
  if (path !== undefined) return path;
  const searched = places[0] === file ? '' : ` at ${joinWords(places, 'or')}`;
  throw new Failure(`there is no such file${searched}`);
}
