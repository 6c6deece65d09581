/** How many characters of what one step prints reach the log and the record in full. Of the rest, the end is kept. */
export const PRINTED_LIMIT = 8 * 1024 * 1024;
