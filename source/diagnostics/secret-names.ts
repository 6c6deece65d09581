/** How the name of a key or a variable ends if its value is a secret. It is a pattern's source, and ignores case. */
export const SECRET_NAME_END =
  '(?:password|passwd|passphrase|token|secret|(?:api|access|private|secret)[_-]?key|[_-](?:pass|pwd))';

const SECRET_NAME = new RegExp(`${SECRET_NAME_END}$`, 'i');

export function namesSecret(name: string): boolean {
  return SECRET_NAME.test(name);
}

const ASSIGNED_SECRET = new RegExp(String.raw`(${SECRET_NAME_END} ?=(?!=) ?)(?:\\?["'])?[^\s"]+`, 'gi');

/** Hides the value in text such as `DB_PASSWORD=hunter2`, as a `.env` file has it. */
export function maskAssignedSecrets(text: string): string {
  return text.replace(ASSIGNED_SECRET, '$1***');
}
