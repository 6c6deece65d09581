import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import type { Files } from '../engine/load/loader.ts';
import { decodeSource } from '../source/decode.ts';
import { readSource } from '../source/read-source.ts';
import { suggest } from '../util/suggest.ts';
import { quote } from '../util/wording.ts';

export interface FileOptions {
  /** The folder that the workflow's path, and the paths inside it, start at. By default, the workflow's own folder. */
  readonly context?: string | undefined;
  /** Workflow files by name, in place of those on disk. */
  readonly files?: Readonly<Record<string, string | Uint8Array>> | undefined;
}

export interface WorkflowFiles extends Files {
  /** The main workflow's name, from the context folder. */
  readonly main: string;
  /** What a record calls the main workflow. */
  readonly identity: string;
  readonly contextFolder: string;
}

export function workflowFiles(path: string, { context, files }: FileOptions): WorkflowFiles {
  const hasOwnFolder = context === undefined && !files;
  const folder = hasOwnFolder ? dirname(path) : (context ?? '.');
  const contextFolder = resolve(folder);
  const identify = (name: string): string => resolve(contextFolder, name);
  const main = hasOwnFolder ? basename(path) : path;
  return {
    main,
    identity: files ? path : identify(main),
    contextFolder,
    identify,
    async read(name, problems, options) {
      // Named from the working folder, so that a terminal or an editor can follow the message.
      if (!files) return readSource(identify(name), isAbsolute(name) ? name : join(folder, name), problems, options);
      const [, content] = Object.entries(files).find(([key]) => identify(key) === identify(name)) ?? [];
      if (content !== undefined) return decodeSource(name, content, problems);
      problems.error(
        'unreadable-file',
        `${options.what} ${quote(name)} is not among the given files`,
        options.range,
        suggest(name, Object.keys(files)),
      );
      return undefined;
    },
  };
}
