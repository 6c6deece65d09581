import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { joinWords } from '../util/wording.ts';

/** Finds a file to judge. A relative path starts at the working folder, where artifacts go, or else at the context. */
export function locate(file: string, contextFolder: string, Failure: new (message: string) => Error): string {
  const places = [...new Set([resolve(file), resolve(contextFolder, file)])];
  const path = places.find((place) => existsSync(place));
  if (path !== undefined) return path;
  const searched = places[0] === file ? '' : ` at ${joinWords(places, 'or')}`;
  throw new Failure(`there is no such file${searched}`);
}
