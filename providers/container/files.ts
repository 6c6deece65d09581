// The key `files`: what is copied into a container before it starts.
import { existsSync, statSync } from 'node:fs';
import { basename, posix, resolve } from 'node:path';
import type { ContainerFile } from '../../deployers/container.ts';
import type { LoadContext } from '../../engine/provider.ts';
import { digest } from '../../engine/resume/digest.ts';
import type { Session } from '../../engine/session.ts';
import { ListNode, MapNode, ScalarNode } from '../../source/yaml/nodes.ts';
import { causeOf, isMissing } from '../../util/errors.ts';
import { ContentDigests } from '../shared/launch/content-digests.ts';

/** The sources by their targets, as a step writes them. */
export type Files = Readonly<Record<string, string | readonly string[]>>;

function copiesTo(target: string, sources: Files[string], contextFolder: string): ContainerFile[] {
  if (typeof sources === 'string') return [{ source: resolve(contextFolder, sources), target }];
  return sources.map((written, index) => {
    const source = resolve(contextFolder, written);
    return { source, target: posix.join(target, String(index), basename(source)) };
  });
}

/** Throws if a source is missing. A folder comes before what is copied into it, which then replaces its own files. */
export function locateFiles(files: Files, contextFolder: string): ContainerFile[] {
  const copies = Object.entries(files)
    .sort(([a], [b]) => posix.resolve(a).length - posix.resolve(b).length)
    .flatMap(([target, sources]) => copiesTo(target, sources, contextFolder));
  for (const { source, target } of copies) {
    const subject = `${source}, which is to be copied to ${target},`;
    let isFolder: boolean;
    try {
      isFolder = statSync(source).isDirectory();
    } catch (error) {
      const fault = isMissing(error) ? 'does not exist' : `cannot be read: ${causeOf(error)}`;
      throw new Error(`${subject} ${fault}`, { cause: error });
    }
    if (target.endsWith('/') && !isFolder)
      throw new Error(`${subject} is a file, so its target must name it too: ${target}${basename(source)}`);
  }
  return copies;
}

/** A digest for each target. Only contents count, since an artifact has another path in each run. */
export async function fileDigests(
  files: Files,
  session: Session,
  signal: AbortSignal,
): Promise<Record<string, string>> {
  const digests: Record<string, string> = {};
  for (const [target, sources] of Object.entries(files)) {
    const contents: string[] = [];
    for (const copy of copiesTo(target, sources, session.options.contextFolder)) {
      // What cannot be read matches no other run, so the step runs and its start tells what is wrong.
      const content = ContentDigests.of(session).digest(copy.source, signal);
      contents.push(copy.target, await content.catch(() => `unknown in ${session.id}`));
    }
    digests[`the file copied to ${target}`] = digest(contents);
  }
  return digests;
}

/** Reports each source that is written out and does not exist. */
export function refuseMissingFiles({ node, problems, session }: LoadContext): void {
  const files = node.get('files');
  if (!(files instanceof MapNode) || files.tag) return;
  const { contextFolder } = session.options;
  for (const { value } of files.entries.values()) {
    for (const source of value instanceof ListNode ? value.items : [value]) {
      if (!(source instanceof ScalarNode) || source.tag || existsSync(resolve(contextFolder, source.text))) continue;
      problems.error(
        'unreadable-file',
        `there is no file or folder ${resolve(contextFolder, source.text)} to copy`,
        source,
        'a source starts at the context folder; for what an earlier step makes, use its artifact',
      );
    }
  }
}
