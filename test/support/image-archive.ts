import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './runtimes.ts';

/** Keys of an image's configuration, as the OCI specification spells them. */
export interface ImageConfig {
  Entrypoint?: string[];
  Cmd?: string[];
  Env?: string[];
  User?: string;
  WorkingDir?: string;
  Volumes?: Record<string, object>;
  Labels?: Record<string, string>;
  StopSignal?: string;
}

/**
 * Packs folders, one layer each, as an image that Podman and Docker can load, and gives the archive's path.
 * `rigPath('busybox')` is a folder that makes a handy first layer.
 */
export function packImage(folders: string | string[], tag: string, config: ImageConfig = {}): string {
  const parts = scratchFolder();
  const layers = [folders].flat().map((folder, index) => {
    const file = `layer-${index}.tar`;
    execFileSync('tar', ['-C', folder, '--owner=0', '--group=0', '--mode=a+rX', '-cf', join(parts, file), '.']);
    const hash = createHash('sha256').update(readFileSync(join(parts, file)));
    return { file, digest: `sha256:${hash.digest('hex')}` };
  });
  const write = (name: string, content: unknown) => writeFileSync(join(parts, name), JSON.stringify(content));
  write('config.json', {
    architecture: process.arch === 'x64' ? 'amd64' : process.arch,
    os: 'linux',
    config,
    rootfs: { type: 'layers', diff_ids: layers.map(({ digest }) => digest) },
  });
  const files = layers.map(({ file }) => file);
  write('manifest.json', [{ Config: 'config.json', RepoTags: [tag], Layers: files }]);
  const archive = join(parts, 'image.tar');
  execFileSync('tar', ['-C', parts, '-cf', archive, 'manifest.json', 'config.json', ...files]);
  return archive;
}
