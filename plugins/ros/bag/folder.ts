// The folder that rosbag2 records into: `metadata.yaml`, and one file for each time that the recording was split.
import { readdir } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { Problems } from '../../../source/diagnostics/problems.ts';
import { readSource } from '../../../source/read-source.ts';
import { ListNode, MapNode, ScalarNode } from '../../../source/yaml/nodes.ts';
import { parseYaml } from '../../../source/yaml/parse-yaml.ts';
import { quote } from '../../../util/wording.ts';
import { TraceError } from '../message.ts';

export const METADATA = 'metadata.yaml';
export const IN_SQLITE =
  'it is a bag in SQLite (.db3); to make an .mcap of it, run: rosbags-convert --src FILE --dst converted --dst-storage mcap';
const REINDEX = 'to judge the files that are there, run: ros2 bag reindex --storage mcap FOLDER';

/** `ros2 bag play` leaves an unpacked copy beside a compressed file, so both names mean the same part. */
const unpackedName = (name: string): string => name.replace(/\.zstd$/, '');
/** The parts of one recording are called NAME_0.mcap, NAME_1.mcap and so on. */
const seriesOf = (name: string): string | undefined => /^(.*)_\d+\.mcap$/.exec(unpackedName(name))?.[1];

async function listedNames(folder: string): Promise<string[]> {
  const problems = new Problems();
  const source = await readSource(join(folder, METADATA), METADATA, problems);
  const root = source && parseYaml(source, problems);
  const [problem] = problems.errors;
  if (problem) throw new TraceError(`its ${METADATA} cannot be read: ${problem.message}`);
  const bag = root instanceof MapNode ? root.get('rosbag2_bagfile_information') : undefined;
  const paths = bag instanceof MapNode ? bag.get('relative_file_paths') : undefined;
  const items = paths instanceof ListNode ? paths.items : [];
  if (items.length === 0 || !items.every((item) => item instanceof ScalarNode))
    throw new TraceError(`its ${METADATA} does not list the files of a recording`);
  // Up to version 3, each path starts with the name that the folder had.
  return [...new Set(items.map(({ text }) => basename(text)))];
}

/** The names of a recording's files, in order. It rejects unless they are all there, since a part may pass by itself. */
export async function filesIn(folder: string): Promise<string[]> {
  const present = new Set(await readdir(folder));
  const has = (extension: string): boolean => [...present].some((name) => unpackedName(name).endsWith(extension));
  if (has('.db3') && !has('.mcap')) throw new TraceError(IN_SQLITE);
  if (!present.has(METADATA)) {
    const cause = has('.mcap') ? `, as when its recorder was killed or is still writing; ${REINDEX}` : '';
    throw new TraceError(`it is a folder without ${METADATA}${cause}`);
  }
  const listed = await listedNames(folder);
  const [parts, series] = [new Set(listed.map(unpackedName)), new Set(listed.flatMap((name) => seriesOf(name) ?? []))];
  const stray = [...present].find((name) => series.has(seriesOf(name) ?? '/') && !parts.has(unpackedName(name)));
  if (stray) throw new TraceError(`its ${METADATA} does not list ${quote(stray)}; ${REINDEX}`);
  return listed.map((name) => {
    const found = [name, unpackedName(name), `${name}.zstd`].find((each) => present.has(each));
    if (found === undefined) throw new TraceError(`its ${METADATA} lists ${quote(name)}, which is not there`);
    return found;
  });
}
