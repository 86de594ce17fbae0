/** Small real files of every format, built at test time, and ways to read the reference tools. */

const LEFT = `
int left_bias = 3;
const char *left_tag = "port";
static int scale(int x) { return x * left_bias; }
extern int right(int);
int (*left_hook)(int) = right;
int a_function_with_a_long_name(int x) { return scale(x) + right(x); }
`;
const RIGHT = `
int right_gain = 5;
int right_table[64];
__attribute__((weak)) int right_default(void) { return 1; }
int right(int x) { return x * right_gain - right_table[x]; }
`;

/** Writes left.c and right.c, which call each other and need no library. */
export function writePair(workspace) {
  workspace.write({ "left.c": LEFT, "right.c": RIGHT });
}

/** The first group of every match of `pattern` in `text`. */
export function captures(text, pattern) {
  return [...text.matchAll(new RegExp(pattern, "gm"))].map((match) => match[1]);
}

/** The blocks called `name` in llvm-readobj's output, each as an object of its `Key: value` lines. */
export function blocks(text, name) {
  return [...text.matchAll(new RegExp(`^( *)${name} \\{\\n([^]*?)^\\1\\}`, "gm"))].map((match) =>
    Object.fromEntries(
      [...match[2].matchAll(/^ *([\w ]+): ?(.*)$/gm)].map(([, key, value]) => [key, value])
        .reverse(),
    )
  );
}

/** The number in a value of llvm-readobj, as in `12`, `0xC` or `Name (0xC)`. */
export function numberIn(value) {
  return Number(/\((-?\w+)\)$/.exec(value)?.[1] ?? value);
}

/** The field of this name in the model of a file. */
export function fieldNamed(binary, name) {
  const field = binary.fields().find((field) => field.name === name);
  if (!field) throw new Error(`No field is called ${name}`);
  return field;
}

/** The offsets of the bytes that are not zero and that no section, field or member covers. */
export function uncoveredBytes(binary) {
  const rest = binary.bytes.slice();
  for (const { offset, size } of [...binary.sections, ...binary.fields(), ...binary.members]) {
    rest.fill(0, offset, offset + size);
  }
  return [...rest.keys()].filter((offset) => rest[offset] !== 0);
}
