// Podman's API takes each kind of mount in a list of its own.
import { isAbsolute } from 'node:path';
import { parseVolume } from '../shared/image-settings.ts';
import { quote } from '../../util/wording.ts';
import type { ClientDefaults } from './client-defaults.ts';

interface Mount {
  readonly type: string;
  readonly source: string;
  readonly destination: string;
  readonly options: readonly string[];
}

const listOf = (options: string | undefined): string[] => (options ? options.split(',') : []);

function readBind(bind: string): Mount {
  const volume = parseVolume(bind);
  if (!volume) throw new Error(`the target of the bind ${quote(bind)} is not an absolute path`);
  const { source, target: destination } = volume;
  // Podman's command drops these, which mean something to Docker Desktop alone.
  const options = listOf(volume.options).filter((option) => option !== 'cached' && option !== 'delegated');
  const type = !isAbsolute(source) ? 'volume' : options.includes('O') ? 'overlay' : 'bind';
  return { type, source, destination, options };
}

/** How an option of `--mount` is written as an option of a bind. Any other is written alike in both. */
const MOUNT_OPTIONS: readonly (readonly [RegExp, string])[] = [
  [/^(ro|readonly)(=true)?$|^rw=false$/, 'ro'],
  [/^(ro|readonly)=false$|^rw=true$/, 'rw'],
  [/^relabel=shared$/, 'z'],
  [/^relabel=private$/, 'Z'],
  [/^(U|chown)=true$/, 'U'],
  [/^bind-nonrecursive$/, 'bind'],
  [/^(bind-propagation=|tmpfs-)/, ''],
];

/** Reads an entry of `mounts` in containers.conf, which has the form of `--mount`. */
function readMount(text: string): Mount {
  const words = text.split(',');
  const take = (key: RegExp): string | undefined => {
    const at = words.findIndex((word) => key.test(word));
    return at < 0 ? undefined : words.splice(at, 1).join('').replace(key, '');
  };
  const [type = 'volume', source = '', destination] = [
    /^type=/,
    /^(src|source)=/,
    /^(dst|dest|destination|target)=/,
  ].map(take);
  if (!['bind', 'tmpfs', 'volume'].includes(type) || !destination) {
    throw new Error(`the mount ${quote(text)} in containers.conf must be a bind, tmpfs or volume, with a destination`);
  }
  const options = words.map((word) => MOUNT_OPTIONS.reduce((option, [from, to]) => option.replace(from, to), word));
  return { type, source: type === 'tmpfs' ? type : source, destination, options };
}

export function mountFields(
  binds: readonly string[],
  folders: Readonly<Record<string, string>> = {},
  { mounts: configured = [] }: ClientDefaults,
): object {
  const inMemory = Object.entries(folders).map(([destination, options]): Mount => {
    return { type: 'tmpfs', source: 'tmpfs', destination, options: listOf(options) };
  });
  const own = [...[...new Set(binds)].map(readBind), ...inMemory];
  const isFree = ({ destination }: Mount): boolean => own.every((mount) => mount.destination !== destination);
  const all = [
    ...own,
    ...configured.flatMap((entry) => (typeof entry === 'string' ? readMount(entry) : [])).filter(isFree),
  ];
  const ofType = (...types: string[]): Mount[] => all.filter(({ type }) => types.includes(type));
  return {
    mounts: ofType('bind', 'tmpfs'),
    overlay_volumes: ofType('overlay'),
    volumes: ofType('volume').map(({ source, destination, options }) => ({ Name: source, Dest: destination, options })),
  };
}
