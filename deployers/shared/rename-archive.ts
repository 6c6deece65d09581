import { PassThrough, pipeline, type Readable, type Writable } from 'node:stream';

/** Gives a tar archive's top entry another name. A runtime that follows a link names it for the link's target. */
export async function renameArchive(archive: Readable, name: string): Promise<Readable> {
  const rename = (path: string): string => path.replace(/^[^/]+/, () => name);
  const output = new PassThrough();
  // The reader may come later than an error, and then finds it on the stream.
  const fail = (error: unknown): void => void (error && output.destroy(error as Error));
  output.on('error', () => undefined).once('close', () => archive.destroy());
  archive.on('error', fail);

  const tar = await import('tar-stream');
  const [extract, pack] = [tar.extract(), tar.pack()];
  extract.on('entry', ({ type, name, linkname, size, mode, mtime }, content, next) => {
    const header = { type, name: rename(name), size, mode, mtime };
    const entry = pack.entry({ ...header, linkname: type === 'link' ? rename(linkname ?? '') : linkname }, next);
    content.on('error', fail);
    entry.on('error', fail);
    if (type === 'file' || type === 'contiguous-file') content.pipe(entry);
    else content.resume();
  });
  extract.once('finish', () => pack.finalize());
  pipeline(archive, extract as unknown as Writable, fail);
  pipeline(pack as unknown as Readable, output, fail);
  return output;
}
