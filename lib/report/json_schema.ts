/** Checks a value against the few keywords of JSON Schema that reports and the config need. */

type Properties = Record<string, Schema>;

export interface Schema {
  type?: string | string[];
  enum?: readonly unknown[];
  pattern?: string;
  minLength?: number;
  minimum?: number;
  exclusiveMinimum?: number;
  maximum?: number;
  items?: Schema;
  minItems?: number;
  properties?: Properties;
  required?: string[];
  additionalProperties?: boolean;
  /** Only of the form `#/$defs/NAME`. */
  $ref?: string;
  $defs?: Record<string, Schema>;
  /** What a string must look like, in words; used where `pattern` does not match. */
  title?: string;
}

/** The keys and indexes that lead to a value. */
export type JsonPath = readonly (string | number)[];

/** The first way in which a value violates its schema. */
export interface Violation {
  path: JsonPath;
  /** Continues a sentence that starts with the path, as in `must be a string, not 5`. */
  problem: string;
  /** For an unknown key, the keys that are known there. */
  known?: string[];
}

const TYPE_NAMES: Record<string, string> = {
  array: "a list",
  boolean: "true or false",
  integer: "a whole number",
  number: "a number",
  object: "an object",
  string: "a string",
};

/** The schema of a list of `items`. */
export function list(items: Schema): Schema {
  return { type: "array", items };
}

/** The schema of an object with these keys. */
export function object(required: Properties, optional: Properties = {}): Schema {
  const properties = { ...required, ...optional };
  return { type: "object", properties, required: Object.keys(required) };
}

/** Spells a path as in `targets[0].command`. */
export function pathText(path: JsonPath): string {
  const steps = path.map((step) => typeof step === "number" ? `[${step}]` : `.${step}`);
  return steps.join("").replace(/^\./, "") || "the top level";
}

function hasType(value: unknown, type: string): boolean {
  if (type === "integer") return Number.isInteger(value);
  if (Array.isArray(value)) return type === "array";
  return value !== null && (typeof value as string) === type;
}

function shown(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (value !== null && typeof value === "object") return "an object";
  return JSON.stringify(typeof value === "string" ? value.slice(0, 60) : value);
}

/**
 * The first requirement of `schema` that `value` itself fails, in words. Members are not checked.
 */
function unmetDemand(value: unknown, schema: Schema): string | undefined {
  const types = [schema.type ?? []].flat();
  if (types.length > 0 && !types.some((type) => hasType(value, type))) {
    return types.map((type) => TYPE_NAMES[type]).join(" or ");
  }
  if (schema.enum && !schema.enum.includes(value)) return `one of ${schema.enum.join(", ")}`;
  if (typeof value === "number") {
    if (value < (schema.minimum ?? -Infinity)) return `at least ${schema.minimum}`;
    if (value <= (schema.exclusiveMinimum ?? NaN)) return `more than ${schema.exclusiveMinimum}`;
    if (value > (schema.maximum ?? Infinity)) return `at most ${schema.maximum}`;
  }
  if (typeof value === "string" && schema.pattern && !new RegExp(schema.pattern).test(value)) {
    return schema.title ?? `of the form ${schema.pattern}`;
  }
}

function check(value: unknown, schema: Schema, root: Schema): Violation | undefined {
  if (schema.$ref) return check(value, root.$defs![schema.$ref.replace("#/$defs/", "")]!, root);
  const demand = unmetDemand(value, schema);
  if (demand) return { path: [], problem: `must be ${demand}, not ${shown(value)}` };
  if (typeof value === "string" || Array.isArray(value)) {
    const least = (typeof value === "string" ? schema.minLength : schema.minItems) ?? 0;
    const problem = least > 1 ? `must have ${least} items` : "must not be empty";
    if (value.length < least) return { path: [], problem };
  }
  if (value === null || typeof value !== "object") return;

  const { properties = {} } = schema;
  for (const [key, member] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    // A value that has not been through JSON may hold `undefined` in place of an absent key.
    if (member === undefined && !schema.required?.includes(String(key))) continue;
    const known = Object.hasOwn(properties, key) ? properties[key] : undefined;
    const inner = typeof key === "number" ? schema.items : known;
    if (!inner && schema.additionalProperties === false) {
      return { path: [key], problem: "is not a known key", known: Object.keys(properties) };
    }
    const violation = inner && check(member, inner, root);
    if (violation) return { ...violation, path: [key, ...violation.path] };
  }
  const missing = !Array.isArray(value) && schema.required?.find((key) => !(key in value));
  if (missing) return { path: [], problem: `lacks the key "${missing}"` };
}

/** The first violation of `schema` in `value`, if there is one. `value` is left as it is. */
export function findViolation(value: unknown, schema: Schema): Violation | undefined {
  return check(value, schema, schema);
}
