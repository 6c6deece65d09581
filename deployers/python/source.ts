import { quote } from '../../util/wording.ts';

/** A plugin's `src`, taken apart. */
export interface ModuleSource {
  /** What pip is given. */
  readonly requirement: string;
  /** The same without its login, for messages. */
  readonly title: string;
  readonly importName: string;
  readonly folderName: string;
  readonly secrets: readonly string[];
}

const SOURCE = /^([a-z\d](?:[\w.-]*[a-z\d])?)@git\+https?:\/\/(?:([^\s/]+)@)?[^\s/@;#?]+\/[^\s@;#?]*(?:@([a-z\d]+))?$/i;

/** Takes the user names and passwords out of a text's URLs. */
export function withoutLogins(text: string): string {
  return text.replace(/:\/\/[^/\s]*@/g, '://');
}

export function parseSource(src: string): ModuleSource {
  const title = withoutLogins(src);
  const [, name, login, commit = 'latest'] = SOURCE.exec(src) ?? [];
  if (name === undefined) {
    throw new Error(
      `${quote(title)} is not a Python plugin's source: write MODULE@git+https://REPOSITORY, ` +
        'and perhaps @COMMIT in letters and digits',
    );
  }
  // A login without a password is a token.
  const secrets = login ? [login.slice(login.indexOf(':') + 1)].filter(Boolean) : [];
  return { requirement: src, title, importName: name.replaceAll('-', '_'), folderName: `${name}_${commit}`, secrets };
}
