// Jest cannot link two `import()`s at once that share a module yet to be loaded, as two builtin plugins do.
import '../../src/sdk/plugin.ts';
import '../../src/sdk/t.ts';
