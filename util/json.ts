/** Whether parsed JSON is an object, and neither an array nor `null`. */
export function isObject(json: unknown): json is Record<string, unknown> {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}

/** Checks parsed JSON against a JSON Schema. See `validatorOf` in json-schema.ts. */
export interface Validator<T> {
  (json: unknown): json is T;
  /** What the last call found wrong. */
  errors?: readonly Complaint[] | null;
}

interface Complaint {
  readonly instancePath: string;
  readonly message?: string;
  readonly params?: { readonly allowedValues?: readonly unknown[] };
}

/** Why a validator has just refused a value: `/stages/0 must have required property 'stage'`. */
export function whyInvalid({ errors }: Validator<unknown>): string {
  const [first] = errors ?? [];
  const allowed = first?.params?.allowedValues?.map((value) => JSON.stringify(value)).join(' or ');
  return `${first?.instancePath || 'it'} ${allowed ? `must be ${allowed}` : (first?.message ?? 'is invalid')}`;
}
