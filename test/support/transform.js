import { transformSync } from 'esbuild';

/** Strips types for Jest. Checking them is `tsc`'s job. */
export default {
  process(source, sourcefile) {
    const options = { loader: 'ts', format: 'esm', target: 'node20', sourcemap: 'inline', sourcefile };
    return { code: transformSync(source, options).code };
  },
};
