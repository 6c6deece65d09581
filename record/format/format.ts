// The format of a record. Its fields are declared in record.schema.ts.
import { whyInvalid } from '../../util/json.ts';
import { ENTRY_TYPES, isEntry, type Entry } from './record.schema.ts';

export {
  FORMAT,
  isHeader,
  REVISION,
  VERSION,
  type Entry,
  type Header,
  type StoredDiagnostic,
} from './record.schema.ts';

/**
 * Gives nothing for an entry of a type that a later release added, since readers pass over those. Throws an Error that
 * says what is wrong with a line that is no entry.
 */
export function checkEntry(json: unknown): Entry | undefined {
  if (!isEntry(json)) throw new Error(`is not an entry: ${whyInvalid(isEntry)}`);
  return ENTRY_TYPES.includes(json.type) ? (json as Entry) : undefined;
}
