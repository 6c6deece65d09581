// The libraries make room for an array by its count before they read any of it, so a damaged count could fill the heap.
import { CdrReader } from '@foxglove/cdr';
import type rosmsg from '@foxglove/rosmsg';
import { StandardTypeReader } from '@foxglove/rosmsg-serialization';
import { grouped } from '../../../util/wording.ts';

export type Definition = ReturnType<typeof rosmsg.parse>[number];

/** In ROS 1 a message without fields takes no bytes, so the size of its parent does not bound their number. */
const MOST_EMPTY_MESSAGES = 100_000;
const LONGEST_FIXED_ARRAY = 1_000_000;
const NUMBER = /^(?:u?int|float)\d+$/;

function checked(count: number, most: number): number {
  if (count > most) throw new Error(`an array's count of ${grouped(count)} is more than the message can hold`);
  return count;
}

/** Arrays of numbers are views of the message, which take no room. */
export function refuseLongFixedArrays(types: readonly Definition[]): void {
  for (const { name, type, arrayLength = 0 } of types.flatMap(({ definitions }) => definitions)) {
    if (arrayLength > LONGEST_FIXED_ARRAY && !NUMBER.test(type))
      throw new Error(`the array ${name} is longer than the limit of ${grouped(LONGEST_FIXED_ARRAY)} items`);
  }
}

/** The library calls the method that a field's type names, and `uint32` for each count. See `forLimitedReader`. */
export class LimitedRos1Reader extends StandardTypeReader {
  #emptyMessages = 0;

  override uint32(): number {
    return checked(super.uint32(), this.view.byteLength + MOST_EMPTY_MESSAGES);
  }

  uint32Value(): number {
    return super.uint32();
  }

  emptyMessage(): void {
    if (++this.#emptyMessages > MOST_EMPTY_MESSAGES)
      throw new Error(`it is over the limit of ${grouped(MOST_EMPTY_MESSAGES)} parts that have no fields`);
  }
}

/** Has a type read by the methods of `LimitedRos1Reader`. To assign `undefined` to `__proto__` adds no field. */
export function forLimitedReader({ name, definitions }: Definition): Definition {
  const fields = definitions.map((field) =>
    field.type === 'uint32' && !field.isArray ? { ...field, type: 'uint32Value' } : field,
  );
  const isEmpty = fields.every(({ isConstant, arrayLength }) => isConstant === true || arrayLength === 0);
  return { name, definitions: isEmpty ? [...fields, { name: '__proto__', type: 'emptyMessage' }] : fields };
}

// The library for ROS 2 makes its own readers. The build bundles it, so no other code sees this change.
CdrReader.prototype.sequenceLength = function (this: CdrReader): number {
  return checked(this.uint32(), this.byteLength);
};
