import { count } from './wording.ts';

export const SHORTEST_TEXT = 80;

/** Shortens text to about `room` characters, saying in its middle what is left out. */
export function abridgeText(text: string, room: number): string {
  const half = Math.floor(Math.max(room, SHORTEST_TEXT) / 2);
  if (text.length <= 2 * half + SHORTEST_TEXT / 2) return text;
  return `${text.slice(0, half)} … ${count(text.length - 2 * half, 'character')} left out … ${text.slice(-half)}`;
}
