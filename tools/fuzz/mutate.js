const EDGE_BYTES = [0, 1, 9, 10, 13, 0x20, 0x7e, 0x7f, 0x80, 0xa0, 0xc3, 0xff];
const MAX_INPUT_BYTES = 4096;

/** Gives a function that draws a whole number below its argument, the same ones for each seed. */
export function randomNumbers(seed) {
  let state = seed;
  return (below) => {
    state = (state + 0x9e3779b9) | 0;
    let mixed = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % below;
  };
}

export function pick(list, random) {
  return list[random(list.length)];
}

/** An input from the corpus with up to four changes. */
export function mutate({ corpus, words }, random) {
  let input = pick(corpus, random);
  for (let changes = 1 + random(1 + random(4)); changes > 0; changes--) {
    const at = random(input.length + 1);
    const other = pick(corpus, random);
    const from = random(other.length + 1);
    const [cut, insert] = pick(
      [
        () => [1, Buffer.of(input[at] ^ (1 << random(8)))],
        () => [1, Buffer.of(input[at] + random(9) - 4)],
        () => [random(2), Buffer.of(random(256))],
        () => [random(2), Buffer.of(pick(EDGE_BYTES, random))],
        () => [random(3), pick(words, random) ?? Buffer.of()],
        () => [0, pick(words, random) ?? Buffer.of()],
        () => [1 + random(8), Buffer.of()],
        () => [random(8), other.subarray(from, from + 1 + random(24))],
        () => [input.length, other.subarray(from)],
      ],
      random,
    )();
    input = Buffer.concat([input.subarray(0, at), insert, input.subarray(at + cut)]);
  }
  return input.subarray(0, MAX_INPUT_BYTES);
}
