// Jest cannot link two `import()`s at once that share a module yet to be loaded, as two builtin plugins do.
import '../../providers/host/attempt.ts';
import '../../sdk/plugin.ts';
import '../../sdk/t.ts';
