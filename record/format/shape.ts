// Checks of parsed JSON that also give its TypeScript type.
export type Shape<T> = (json: unknown) => json is T;
export type TypeOf<S> = S extends Shape<infer T> ? T : never;

type OptionalKeys<F> = { [K in keyof F]: undefined extends TypeOf<F[K]> ? K : never }[keyof F];
type ObjectOf<F> = { [K in Exclude<keyof F, OptionalKeys<F>>]: TypeOf<F[K]> } & {
  [K in OptionalKeys<F>]?: TypeOf<F[K]>;
};

export const text = (json: unknown): json is string => typeof json === 'string';
export const number = (json: unknown): json is number => typeof json === 'number';
export const flag = (json: unknown): json is boolean | undefined => json === undefined || typeof json === 'boolean';

export function isObject(json: unknown): json is Record<string, unknown> {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}

export function oneOf<const T extends string>(...choices: T[]): Shape<T> {
  return (json): json is T => choices.includes(json as T);
}

export function optional<T>(shape: Shape<T>): Shape<T | undefined> {
  return (json): json is T | undefined => json === undefined || shape(json);
}

export function listOf<T>(shape: Shape<T>): Shape<readonly T[]> {
  return (json): json is T[] => Array.isArray(json) && json.every(shape);
}

export function tableOf<T>(shape: Shape<T>): Shape<Readonly<Record<string, T>>> {
  return (json): json is Record<string, T> => isObject(json) && Object.values(json).every(shape);
}

/** Other fields are allowed, so that a later release can add some. */
export function object<F extends Record<string, Shape<unknown>>>(fields: F): Shape<ObjectOf<F>> {
  const checks = Object.entries(fields);
  return (json): json is ObjectOf<F> => isObject(json) && checks.every(([name, shape]) => shape(json[name]));
}
