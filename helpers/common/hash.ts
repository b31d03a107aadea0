/**
 * The finalizer of MurmurHash3: each input bit flips about half of the output bits. The result is
 * signed, as the engine would allocate half of all unsigned ones.
 */
function scramble(value: number): number {
  let bits = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

export const combine = (hash: number, value: number): number =>
  scramble(scramble(hash) + value + 1) >>> 0;

export function hashText(text: string, seed = 0): number {
  let hash = seed;
  for (let at = 0; at < text.length; at++)
    hash = scramble(scramble(hash) + text.charCodeAt(at) + 1);
  return hash >>> 0;
}
